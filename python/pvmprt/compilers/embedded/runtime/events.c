/* Events, and the assertions that are checked at each of them. */
#include <string.h>

#include "float_mode.h"
#include "instance.h"

Status check_assertions(Instance *self) {
    Simulation *now = &self->now;
    double time = now->model.v[TIME];
    for (int k = 0; k < N_ASSERTIONS; k++) {
        const Assertion *assertion = &model_assertions[k];
        if (!now->model.held[assertion->violated] || now->reported[k]) continue;
        if (assertion->level == LEVEL_ERROR)
            return fail(self, "%s, at time %.15g s", assertion->message, time);
        now->reported[k] = true;
        now->has_ended |= assertion->level == LEVEL_TERMINATE;
        notify(self, "%s, at time %.15g s", assertion->message, time);
    }
    return STATUS_OK;
}

bool may_have_event(const Model *model) {
    return N_HELD > 0 && (N_UNTIMED_CAUSES > 0 || model->next_event <= soon(model));
}

bool has_new_violation(const Simulation *now) {
    for (int k = 0; k < N_ASSERTIONS; k++)
        if (now->model.held[model_assertions[k].violated] && !now->reported[k]) return true;
    return false;
}

/* Returns NULL or the model's message. */
const char *update_quietly(Simulation *now) {
    now->inputs_are_new = false;
    if (!may_have_event(&now->model)) return NULL;
    FloatMode host = enter_model_float_mode();
    const char *fault = model_update(&now->model);
    set_float_mode(host);
    now->evaluated = false;
    return fault;
}

Status handle_events(Instance *self) {
    const char *fault = update_quietly(&self->now);
    if (fault) return fail(self, "%s, at time %.15g s", fault, self->now.model.v[TIME]);
    return check_assertions(self);
}

Status update_discrete_states(Instance *self, bool *states_changed, double *next_event) {
    Simulation *now = &self->now;
    double before[N_STATES + 1], *states = now->model.v + FIRST_STATE;
    memcpy(before, states, N_STATES * sizeof *states);
    bool starts_anew = now->is_reopened;
    if (starts_anew && finish_start(self)) return STATUS_ERROR;
    now->has_had_event = true;
    if (handle_events(self) || check_finite(self, FIRST_STATE, FIRST_DERIVATIVE))
        return STATUS_ERROR;
    *states_changed = starts_anew || memcmp(before, states, N_STATES * sizeof *states) != 0;
    /* A co-simulation handles its own events. */
    *next_event = now->interface_type == MODEL_EXCHANGE ? now->model.next_event : INFINITY;
    return STATUS_OK;
}

Status complete_step(Instance *self, bool *event_is_due) {
    if (N_HELD > 0 && evaluate_all(self)) return STATUS_ERROR;
    *event_is_due = self->now.model.event_is_due != 0;
    return STATUS_OK;
}
