/* Reads and writes variables. What is calculated is brought up to date only when it is read. */
#include <math.h>
#include <string.h>

#include "float_mode.h"
#include "instance.h"

static bool is_input(size_t i) { return i >= FIRST_INPUT && i < FIRST_OUTPUT; }
static bool is_state(size_t i) { return i >= FIRST_STATE && i < FIRST_DERIVATIVE; }
static bool is_calculated(size_t i) { return i >= FIRST_OUTPUT && i < N_VARIABLES; }
static bool is_parameter(size_t i) {
    return (i >= FIRST_PARAMETER && i < FIRST_CONSTANT) || i == SOLVER_STEP;
}

static double *place(Simulation *now, size_t i) {
    if (i >= FIRST_SLOPE) return &now->slopes[i - FIRST_SLOPE];
    return i == SOLVER_STEP ? &now->solver_step : &now->model.v[i];
}

static Status unknown(Instance *self, uint32_t reference) {
    return fail(self, "no variable has the value reference %lu", (unsigned long)reference);
}

static Status check_type(Instance *self, Type type, uint32_t reference) {
    static const char *const names[] = {"a 64-bit real", "a 32-bit integer", "a Boolean"};
    if (reference >= N_REFERENCES) return unknown(self, reference);
    const Declaration *variable = &declarations[reference];
    if (variable->type == type) return STATUS_OK;
    /* The way around the fault that fmi2.c warns of. */
    if (self->now.was_reopened && type == TYPE_INTEGER && variable->type == TYPE_BOOLEAN)
        return STATUS_OK;
    return fail(self, "%s is %s", variable->name, names[variable->type]);
}

static bool is_out_of_range(const Declaration *variable, double value) {
    return isfinite(value) && (value < variable->minimum || value > variable->maximum);
}

static const char *evaluate(Simulation *now) {
    if (!now->initialized && now->mode == FAILED) return "initialization has not succeeded";
    Model *model = &now->model;
    const char *fault = NULL;
    FloatMode host = enter_model_float_mode();
    if (!now->initialized) {
        memset(model->work, 0, sizeof model->work); /* forget an earlier try */
        memset(model->held, 0, sizeof model->held);
        fault = model_initialize(model);
        now->initialized = !fault;
    }
    if (!fault) {
        /* Reading must not change a co-simulation's course, nor a failed try the next one's. */
        Model trial = *model;
        bool keeps_guesses = now->interface_type == MODEL_EXCHANGE;
        bool is_stepping = now->mode & (STEP_MODE | INTERMEDIATE_UPDATE_MODE);
        if (is_stepping && now->inputs_are_new && may_have_event(model))
            fault = model_update(&trial);
        if (!fault) fault = model_evaluate(&trial);
        if (!fault) {
            memcpy(trial.v + FIRST_STATE, model->v + FIRST_STATE, N_STATES * sizeof(double));
            memcpy(model->v, trial.v, sizeof trial.v);
            model->event_is_due = trial.event_is_due;
            if (keeps_guesses) memcpy(model->work, trial.work, sizeof trial.work);
        }
    }
    set_float_mode(host);
    now->evaluated = !fault;
    return fault;
}

/* Returns NULL or the model's message. An importer may start with zeros for inputs that it does not
   know yet. While any is out of range, the model works with the defaults of all. */
const char *evaluate_quietly(Simulation *now) {
    if (now->evaluated) return NULL;
    double *inputs = now->model.v + FIRST_INPUT, as_set[N_INPUTS + 1];
    bool are_known = true;
    for (int k = 0; k < N_INPUTS && !now->initialized; k++)
        are_known &= !is_out_of_range(&declarations[FIRST_INPUT + k], inputs[k]);
    if (are_known) return evaluate(now);
    memcpy(as_set, inputs, N_INPUTS * sizeof *inputs);
    for (int k = 0; k < N_INPUTS; k++) inputs[k] = declarations[FIRST_INPUT + k].start;
    const char *fault = evaluate(now);
    memcpy(inputs, as_set, N_INPUTS * sizeof *inputs);
    return fault;
}

static Status update(Instance *self) {
    const char *fault = evaluate_quietly(&self->now);
    return fault ? fail(self, "%s, at time %.15g s", fault, self->now.model.v[TIME]) : STATUS_OK;
}

Status check_finite(Instance *self, size_t first, size_t end) {
    const double *v = self->now.model.v;
    for (size_t i = first; i < end; i++)
        if (!isfinite(v[i]))
            return fail(self, "%s is not finite at time %.15g s", declarations[i].name, v[TIME]);
    return STATUS_OK;
}

Status evaluate_all(Instance *self) {
    if (update(self) || check_finite(self, FIRST_STATE, FIRST_DERIVATIVE)) return STATUS_ERROR;
    return check_finite(self, FIRST_OUTPUT, N_VARIABLES);
}

Status check_input(Instance *self, uint32_t reference) {
    if (reference >= N_REFERENCES) return unknown(self, reference);
    if (!is_input(reference)) return fail(self, "%s is not an input", declarations[reference].name);
    return STATUS_OK;
}

Status get_value(Instance *self, Type type, uint32_t i, double *value) {
    Simulation *now = &self->now;
    if (check_type(self, type, i)) return STATUS_ERROR;
    if (is_calculated(i)) {
        if (now->mode == INSTANTIATED)
            return fail(self, "%s has no value before initialization mode", declarations[i].name);
        bool is_current = is_state(i) ? now->initialized : now->evaluated;
        if ((!is_current && update(self)) || check_finite(self, i, i + 1)) return STATUS_ERROR;
    }
    *value = *place(now, i);
    if (type == TYPE_INTEGER && (*value < INT32_MIN || *value > INT32_MAX))
        return fail(self, "%s = %.15g is too large for an integer", declarations[i].name, *value);
    return STATUS_OK;
}

static Status store(Instance *self, size_t i, double value) {
    Simulation *now = &self->now;
    if (!isfinite(value))
        return fail(self, "%s must be a finite number, not %s", declarations[i].name,
                    isnan(value) ? "NaN" : "infinity");
    *place(now, i) = value;
    now->evaluated = false;
    if (is_starting(now)) now->initialized = false;
    return STATUS_OK;
}

Status check_range(Instance *self, size_t i, double value) {
    const Declaration *variable = &declarations[i];
    if (!is_out_of_range(variable, value)) return STATUS_OK;
    bool low = value < variable->minimum;
    return fail(self, "%s = %.15g%s is %s of %.15g%s", variable->name, value, variable->unit,
                low ? "below its minimum" : "above its maximum",
                low ? variable->minimum : variable->maximum, variable->unit);
}

Status set_value(Instance *self, Type type, uint32_t i, double value) {
    Simulation *now = &self->now;
    if (check_type(self, type, i)) return STATUS_ERROR;
    const Declaration *variable = &declarations[i];
    if (i >= FIRST_SLOPE) return set_slope(self, FIRST_INPUT + i - FIRST_SLOPE, 1, value);
    if (is_input(i)) {
        if (variable->is_discrete && now->mode == CONTINUOUS_TIME_MODE && value != *place(now, i))
            return fail(self, "the discrete input %s changes only in event mode", variable->name);
        /* A new value ends the ramp of an earlier step, but not the one set for this step. */
        if (!now->slope_is_new[i - FIRST_INPUT]) now->slopes[i - FIRST_INPUT] = 0;
        now->inputs_are_new |= value != *place(now, i);
    } else if (is_parameter(i)) {
        now->is_reopened = now->interface_type == MODEL_EXCHANGE && now->mode == EVENT_MODE &&
                           !now->has_had_event;
        now->was_reopened |= now->is_reopened;
        if (!is_starting(now))
            return fail(self, "the parameter %s is fixed after initialization", variable->name);
    } else if (i >= FIRST_CONSTANT && i < FIRST_INPUT) {
        if (value == variable->start && is_starting(now)) return STATUS_OK;
        return fail(self, "%s decides the model's structure, so another value needs another build",
                    variable->name);
    } else if (!is_state(i) || now->mode != CONTINUOUS_TIME_MODE) {
        return fail(self, "%s is neither an input nor a parameter", variable->name);
    }
    if (variable->type == TYPE_BOOLEAN) value = value != 0;
    /* A solver's trial states may leave their range, and so may inputs until the start is over. */
    bool may_stray = is_state(i) || (is_input(i) && is_starting(now));
    if (!may_stray && check_range(self, i, value)) return STATUS_ERROR;
    return store(self, i, value);
}

Status access_other_type(Instance *self, const char *function, const uint32_t references[],
                         size_t count) {
    if (!allowed(self, function, ANY_MODE)) return STATUS_ERROR;
    if (count == 0) return STATUS_OK;
    return given(self, references) ? check_type(self, TYPE_OTHER, references[0]) : STATUS_ERROR;
}

Status set_time(Instance *self, double time) { return store(self, TIME, time); }

static bool is_vector(Instance *self, const double vector[], size_t count, size_t size,
                      const char *kind) {
    if (count == size) return size == 0 || given(self, vector);
    fail(self, "the model has %.0f %s, not %.0f", (double)size, kind, (double)count);
    return false;
}

static bool is_state_vector(Instance *self, const double vector[], size_t count) {
    return is_vector(self, vector, count, N_STATES, "states");
}

Status get_states(Instance *self, double states[], size_t count) {
    if (!is_state_vector(self, states, count)) return STATUS_ERROR;
    if (!self->now.initialized && update(self)) return STATUS_ERROR;
    for (size_t k = 0; k < count; k++) states[k] = self->now.model.v[FIRST_STATE + k];
    return check_finite(self, FIRST_STATE, FIRST_DERIVATIVE);
}

Status set_states(Instance *self, const double states[], size_t count) {
    if (!is_state_vector(self, states, count)) return STATUS_ERROR;
    for (size_t k = 0; k < count; k++)
        if (store(self, FIRST_STATE + k, states[k])) return STATUS_ERROR;
    return STATUS_OK;
}

Status get_derivatives(Instance *self, double derivatives[], size_t count) {
    const double *v = self->now.model.v;
    if (!is_state_vector(self, derivatives, count)) return STATUS_ERROR;
    /* At a solver's trial point, a discard lets it try again with a shorter step. */
    Status (*refuse)(Instance *, const char *, ...) =
        self->now.mode == CONTINUOUS_TIME_MODE ? discard : fail;
    const char *fault = evaluate_quietly(&self->now);
    if (fault) return refuse(self, "%s, at time %.15g s", fault, v[TIME]);
    for (size_t i = FIRST_DERIVATIVE; i < N_VARIABLES; i++)
        if (!isfinite(v[i]))
            return refuse(self, "%s is not finite at time %.15g s", declarations[i].name, v[TIME]);
    for (size_t k = 0; k < count; k++) derivatives[k] = v[FIRST_DERIVATIVE + k];
    return STATUS_OK;
}

Status get_nominals(Instance *self, double nominals[], size_t count) {
    if (!is_state_vector(self, nominals, count)) return STATUS_ERROR;
    for (size_t k = 0; k < count; k++) nominals[k] = declarations[FIRST_STATE + k].nominal;
    return STATUS_OK;
}

Status get_event_indicators(Instance *self, double indicators[], size_t count) {
    if (!is_vector(self, indicators, count, N_INDICATORS, "event indicators")) return STATUS_ERROR;
    if (count && update(self)) return STATUS_ERROR;
    for (size_t k = 0; k < count; k++) indicators[k] = self->now.model.v[FIRST_INDICATOR + k];
    return STATUS_OK;
}
