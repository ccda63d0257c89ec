/* The life of an instance, from its creation through initialisation to its end. */
#include "instance.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

Instance *instantiate(const char *function, unsigned interface_type, const char *name,
                      const char *token, Callback *logger, void *environment) {
    Instance draft = {.now.interface_type = interface_type,
                      .function = function,
                      .name = name ? name : "",
                      .environment = environment,
                      .logger = logger,
                      .logs_errors = true,
                      .logs_discards = true,
                      .logs_warnings = true};
    const char *fault = NULL;
    Instance *self = NULL;
    size_t name_size = strlen(draft.name) + 1;

    if (interface_type != MODEL_EXCHANGE && interface_type != CO_SIMULATION)
        fault = "this FMU offers model exchange and co-simulation alone";
    else if (draft.name[strspn(draft.name, " \t\r\n")] == '\0')
        fault = "the instance has no name";
    else if (!token || strcmp(token, instantiation_token) != 0)
        fault = "the GUID or instantiation token is not that of this binary";
    else if (!(self = malloc(sizeof *self + name_size)))
        fault = "out of memory";
    if (fault) {
        fail(&draft, "%s", fault);
        return NULL;
    }

    *self = draft;
    self->name = memcpy(self + 1, draft.name, name_size);
    reset(self);
    return self;
}

void free_instance(Instance *self, const char *function) {
    if (allowed(self, function, BETWEEN_STEPS)) free(self);
}

Status reset(Instance *self) {
    Simulation *now = &self->now;
    uint32_t interface_type = now->interface_type;
    memset(now, 0, sizeof *now);
    for (size_t i = FIRST_PARAMETER; i < FIRST_OUTPUT; i++) now->model.v[i] = declarations[i].start;
    now->solver_step = declarations[SOLVER_STEP].start;
    now->stop_time = now->model.next_event = INFINITY;
    now->interface_type = interface_type;
    now->mode = INSTANTIATED;
    return STATUS_OK;
}

Status set_experiment(Instance *self, double start_time, bool stops, double stop_time) {
    if (set_time(self, start_time)) return STATUS_ERROR;
    if (stops && (isnan(stop_time) || stop_time < start_time))
        return fail(self, "the stop time %.15g s does not follow the start time %.15g s", stop_time,
                    start_time);
    self->now.stop_time = stops ? stop_time : INFINITY;
    return STATUS_OK;
}

Status enter_mode(Instance *self, unsigned mode) {
    if (mode == CONTINUOUS_TIME_MODE && self->now.is_reopened)
        return fail(self, "a parameter was set, so the discrete states must be updated first");
    self->now.has_had_event |= mode == CONTINUOUS_TIME_MODE;
    self->now.mode = mode;
    return STATUS_OK;
}

Status finish_start(Instance *self) {
    Simulation *now = &self->now;
    for (size_t i = FIRST_INPUT; i < FIRST_OUTPUT; i++)
        if (check_range(self, i, now->model.v[i])) return STATUS_ERROR;
    if (evaluate_all(self) || check_assertions(self)) return STATUS_ERROR;
    now->is_reopened = false;
    now->inputs_are_new = true;
    now->watch = (Watch){.step = now->solver_step, .start_time = now->model.v[TIME]};
    if (N_HELD > 0) now->model.next_event = now->model.v[TIME]; /* the start is one */
    return STATUS_OK;
}

Status exit_initialization(Instance *self) {
    if (finish_start(self)) return STATUS_ERROR;
    bool has_event_mode = self->now.interface_type == MODEL_EXCHANGE || self->uses_event_mode;
    if (!has_event_mode && handle_events(self)) return STATUS_ERROR;
    return enter_mode(self, has_event_mode ? EVENT_MODE : STEP_MODE);
}
