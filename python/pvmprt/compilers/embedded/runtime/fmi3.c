/* The functions of FMI 3.0: each names the modes that allow it, and hands the work on. */
#include "instance.h" /* first, for the prefix */

#include "fmi3Functions.h"

#define REQUIRE(modes) if (!allowed(c, __func__, modes)) return fmi3Error

#ifdef __GNUC__ /* the standard fixes the signatures */
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

void send_message(const Instance *self, Status status, const char *category, const char *message) {
    /* To the logger, # marks a value reference. */
    char text[2048];
    size_t length = 0;
    for (; *message && length + 2 < sizeof text; message++) {
        if (*message == '#') text[length++] = '#';
        text[length++] = *message;
    }
    text[length] = '\0';
    ((fmi3LogMessageCallback)self->logger)(self->environment, (fmi3Status)status, category, text);
}

/* Life cycle */

const char *fmi3GetVersion(void) { return fmi3Version; }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t count,
                               const fmi3String categories[]) {
    REQUIRE(ANY_MODE);
    return (fmi3Status)set_logging(c, on, count, categories);
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources,
                                          fmi3Boolean visible, fmi3Boolean logging,
                                          fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return instantiate(__func__, MODEL_EXCHANGE, name, token, (Callback *)logger, environment);
}

static Status choose_intermediate_variables(Instance *self, const uint32_t references[],
                                            size_t count) {
    if (count && !given(self, references)) return STATUS_ERROR;
    for (size_t k = 0; k < count; k++) {
        if (references[k] >= FIRST_OUTPUT && references[k] < FIRST_LOCAL)
            self->updates_outputs = true;
        else if (check_input(self, references[k]))
            return STATUS_ERROR;
        else
            self->updates_inputs = true;
    }
    return STATUS_OK;
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources,
                                         fmi3Boolean visible, fmi3Boolean logging,
                                         fmi3Boolean uses_event_mode, fmi3Boolean may_return_early,
                                         const fmi3ValueReference intermediate[], size_t count,
                                         fmi3InstanceEnvironment environment,
                                         fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update) {
    Instance *self =
        instantiate(__func__, CO_SIMULATION, name, token, (Callback *)logger, environment);
    if (!self) return NULL;
    self->uses_event_mode = uses_event_mode;
    self->intermediate_update = count ? (Callback *)update : NULL;
    if (choose_intermediate_variables(self, intermediate, count) == STATUS_OK) return self;
    free_instance(self, __func__);
    return NULL;
}

void fmi3FreeInstance(fmi3Instance c) { free_instance(c, __func__); }

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start_time,
                                       fmi3Boolean stops, fmi3Float64 stop_time) {
    REQUIRE(INSTANTIATED);
    if (set_experiment(c, start_time, stops, stop_time)) return fmi3Error;
    return (fmi3Status)enter_mode(c, INITIALIZATION_MODE);
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) {
    REQUIRE(INITIALIZATION_MODE);
    return (fmi3Status)exit_initialization(c);
}

fmi3Status fmi3EnterEventMode(fmi3Instance c) {
    REQUIRE(CONTINUOUS_TIME_MODE | (c && ((Instance *)c)->uses_event_mode ? STEP_MODE : 0));
    return (fmi3Status)enter_mode(c, EVENT_MODE);
}

fmi3Status fmi3EvaluateDiscreteStates(fmi3Instance c) {
    REQUIRE(EVENT_MODE);
    return fmi3OK;
}

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *terminate,
                                    fmi3Boolean *nominals_changed, fmi3Boolean *states_changed,
                                    fmi3Boolean *has_next_event, fmi3Float64 *next_event_time) {
    REQUIRE(EVENT_MODE);
    if (!given(c, again) || !given(c, terminate) || !given(c, nominals_changed) ||
        !given(c, states_changed) || !given(c, has_next_event) || !given(c, next_event_time))
        return fmi3Error;
    double next;
    if (update_discrete_states(c, states_changed, &next)) return fmi3Error;
    *again = *nominals_changed = fmi3False;
    *terminate = ((Instance *)c)->now.has_ended;
    *has_next_event = next < INFINITY;
    *next_event_time = next < INFINITY ? next : 0;
    return fmi3OK;
}

fmi3Status fmi3Terminate(fmi3Instance c) {
    REQUIRE(RUNNING);
    return (fmi3Status)enter_mode(c, TERMINATED);
}

fmi3Status fmi3Reset(fmi3Instance c) {
    REQUIRE(BETWEEN_STEPS);
    return (fmi3Status)reset(c);
}

/* Variables */

static bool are_scalars(Instance *self, const void *references, size_t count, const void *values,
                        size_t value_count) {
    if (count == value_count) return !count || (given(self, references) && given(self, values));
    fail(self, "each variable has exactly one value");
    return false;
}

#define GET_AND_SET(Name, type)                                                                   \
    fmi3Status fmi3Get##Name(fmi3Instance c, const fmi3ValueReference references[], size_t count, \
                             fmi3##Name values[], size_t value_count) {                           \
        REQUIRE(ANY_MODE);                                                                        \
        if (!are_scalars(c, references, count, values, value_count)) return fmi3Error;            \
        for (size_t k = 0; k < count; k++) {                                                      \
            double value;                                                                         \
            if (get_value(c, type, references[k], &value)) return fmi3Error;                      \
            values[k] = (fmi3##Name)value;                                                        \
        }                                                                                         \
        return fmi3OK;                                                                            \
    }                                                                                             \
    fmi3Status fmi3Set##Name(fmi3Instance c, const fmi3ValueReference references[], size_t count, \
                             const fmi3##Name values[], size_t value_count) {                     \
        REQUIRE(SETTABLE);                                                                        \
        if (!are_scalars(c, references, count, values, value_count)) return fmi3Error;            \
        for (size_t k = 0; k < count; k++)                                                        \
            if (set_value(c, type, references[k], values[k])) return fmi3Error;                   \
        return fmi3OK;                                                                            \
    }
GET_AND_SET(Float64, TYPE_REAL)
GET_AND_SET(Int32, TYPE_INTEGER)
GET_AND_SET(Boolean, TYPE_BOOLEAN)

/* Saved states */

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) {
    REQUIRE(BETWEEN_STEPS);
    return (fmi3Status)save_snapshot(c, state);
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) {
    REQUIRE(BETWEEN_STEPS);
    return (fmi3Status)restore_snapshot(c, state);
}

fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) {
    REQUIRE(ANY_MODE);
    return (fmi3Status)free_snapshot(state);
}

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) {
    REQUIRE(ANY_MODE);
    return (fmi3Status)serialized_size(c, state, size);
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[],
                                 size_t size) {
    REQUIRE(ANY_MODE);
    return (fmi3Status)serialize(c, state, bytes, size);
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *state) {
    REQUIRE(ANY_MODE);
    return (fmi3Status)deserialize(c, bytes, size, state);
}

/* Model exchange */

fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) {
    REQUIRE(MODEL_EXCHANGE | EVENT_MODE);
    return (fmi3Status)enter_mode(c, CONTINUOUS_TIME_MODE);
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_rollback, fmi3Boolean *event,
                                       fmi3Boolean *terminate) {
    REQUIRE(MODEL_EXCHANGE | CONTINUOUS_TIME_MODE);
    if (!given(c, event) || !given(c, terminate)) return fmi3Error;
    *terminate = fmi3False;
    return (fmi3Status)complete_step(c, event);
}

fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) {
    REQUIRE(MODEL_EXCHANGE | EVENT_MODE | CONTINUOUS_TIME_MODE);
    return (fmi3Status)set_time(c, time);
}

fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 states[], size_t count) {
    REQUIRE(MODEL_EXCHANGE | EVENT_MODE | CONTINUOUS_TIME_MODE);
    return (fmi3Status)set_states(c, states, count);
}

fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 states[], size_t count) {
    REQUIRE(MODEL_EXCHANGE | STARTED);
    return (fmi3Status)get_states(c, states, count);
}

fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 derivatives[],
                                             size_t count) {
    REQUIRE(MODEL_EXCHANGE | STARTED);
    return (fmi3Status)get_derivatives(c, derivatives, count);
}

fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 indicators[], size_t count) {
    REQUIRE(MODEL_EXCHANGE | STARTED);
    return (fmi3Status)get_event_indicators(c, indicators, count);
}

fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t count) {
    REQUIRE(MODEL_EXCHANGE | ANY_MODE);
    return (fmi3Status)get_nominals(c, nominals, count);
}

fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *count) {
    REQUIRE(MODEL_EXCHANGE | ANY_MODE);
    if (!given(c, count)) return fmi3Error;
    *count = N_INDICATORS;
    return fmi3OK;
}

fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *count) {
    REQUIRE(MODEL_EXCHANGE | ANY_MODE);
    if (!given(c, count)) return fmi3Error;
    *count = N_STATES;
    return fmi3OK;
}

/* Co-simulation */

fmi3Status fmi3EnterStepMode(fmi3Instance c) {
    REQUIRE(CO_SIMULATION | EVENT_MODE);
    return (fmi3Status)enter_mode(c, STEP_MODE);
}

static void call_importer(Instance *self) {
    const fmi3Boolean step_finished = fmi3True, can_return_early = fmi3False;
    fmi3Boolean early_return_requested = fmi3False;
    fmi3Float64 early_return_time = 0;
    ((fmi3IntermediateUpdateCallback)self->intermediate_update)(
        self->environment, self->now.model.v[TIME], self->updates_inputs, self->updates_outputs,
        step_finished, can_return_early, &early_return_requested, &early_return_time);
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 length, fmi3Boolean no_rollback,
                      fmi3Boolean *event, fmi3Boolean *terminate, fmi3Boolean *early_return,
                      fmi3Float64 *time_reached) {
    Instance *self = c;
    REQUIRE(CO_SIMULATION | STEP_MODE);
    if (!given(c, event) || !given(c, terminate) || !given(c, early_return) ||
        !given(c, time_reached))
        return fmi3Error;
    Status status = do_step(self, time, length, self->intermediate_update ? call_importer : NULL);
    *event = *early_return = fmi3False;
    *terminate = self->now.has_ended;
    *time_reached = self->now.model.v[TIME];
    return (fmi3Status)status;
}
