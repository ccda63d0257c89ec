/* The functions of FMI 2.0: each names the modes that allow it, and hands the work on. */
#include "instance.h" /* first, for the prefix */

#include "fmi2Functions.h"

#define REQUIRE(modes) if (!allowed(c, __func__, modes)) return fmi2Error

#ifdef __GNUC__ /* the standard fixes the signatures */
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

void send_message(const Instance *self, Status status, const char *category, const char *message) {
    /* The logger reads a printf format, in which # also marks a value reference. */
    char format[2048];
    size_t length = 0;
    for (; *message && length + 2 < sizeof format; message++) {
        if (*message == '%' || *message == '#') format[length++] = *message;
        format[length++] = *message;
    }
    format[length] = '\0';
    ((fmi2CallbackLogger)self->logger)(self->environment, self->name, (fmi2Status)status, category,
                                       format);
}

/* Life cycle */

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count,
                               const fmi2String categories[]) {
    REQUIRE(ANY_MODE);
    if (on || count) return (fmi2Status)set_logging(c, on, count, categories);
    /* In FMI 2 an error always has its message, unless its category is switched off by name. */
    ((Instance *)c)->logs_discards = false;
    return fmi2OK;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging) {
    unsigned interface_type = type == fmi2ModelExchange  ? MODEL_EXCHANGE
                              : type == fmi2CoSimulation ? CO_SIMULATION
                                                         : 0;
    return instantiate(__func__, interface_type, name, guid,
                       callbacks ? (Callback *)callbacks->logger : NULL,
                       callbacks ? callbacks->componentEnvironment : NULL);
}

void fmi2FreeInstance(fmi2Component c) { free_instance(c, __func__); }

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start_time, fmi2Boolean stops, fmi2Real stop_time) {
    REQUIRE(INSTANTIATED);
    return (fmi2Status)set_experiment(c, start_time, stops, stop_time);
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    REQUIRE(INSTANTIATED);
    return (fmi2Status)enter_mode(c, INITIALIZATION_MODE);
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    REQUIRE(INITIALIZATION_MODE);
    return (fmi2Status)exit_initialization(c);
}

fmi2Status fmi2Terminate(fmi2Component c) {
    REQUIRE(RUNNING);
    return (fmi2Status)enter_mode(c, TERMINATED);
}

fmi2Status fmi2Reset(fmi2Component c) {
    REQUIRE(BETWEEN_STEPS);
    return (fmi2Status)reset(c);
}

/* Variables */

/* OpenModelica 1.27's importer takes the bytes of an array of int for as many Booleans. So only each
   fourth can be true, and those are another's. */
static void warn_if_garbled(Instance *self, const fmi2Boolean values[], size_t count) {
    bool may_be = self->now.is_reopened && count > 1;
    for (size_t k = 0; k < count; k++) may_be &= k % 4 == 0 || !values[k];
    if (may_be)
        notify(self, "OpenModelica 1.27 garbles the Booleans of an imported FMU. With that version, "
                     "replace each Boolean_OMC by Integer_OMC in the model that it wrote");
}

#define GET_AND_SET(Name, type, as_double)                                                        \
    fmi2Status fmi2Get##Name(fmi2Component c, const fmi2ValueReference references[], size_t count, \
                             fmi2##Name values[]) {                                               \
        REQUIRE(ANY_MODE);                                                                        \
        if (count && !(given(c, references) && given(c, values))) return fmi2Error;               \
        for (size_t k = 0; k < count; k++) {                                                      \
            double value;                                                                         \
            if (get_value(c, type, references[k], &value)) return fmi2Error;                      \
            values[k] = (fmi2##Name)value;                                                        \
        }                                                                                         \
        return fmi2OK;                                                                            \
    }                                                                                             \
    fmi2Status fmi2Set##Name(fmi2Component c, const fmi2ValueReference references[], size_t count, \
                             const fmi2##Name values[]) {                                         \
        REQUIRE(SETTABLE);                                                                        \
        if (count && !(given(c, references) && given(c, values))) return fmi2Error;               \
        if (type == TYPE_BOOLEAN) warn_if_garbled(c, (const fmi2Boolean *)values, count);         \
        for (size_t k = 0; k < count; k++)                                                        \
            if (set_value(c, type, references[k], as_double values[k])) return fmi2Error;         \
        return fmi2OK;                                                                            \
    }
GET_AND_SET(Real, TYPE_REAL, )
GET_AND_SET(Integer, TYPE_INTEGER, (double))
GET_AND_SET(Boolean, TYPE_BOOLEAN, !!)

#define OTHER_TYPE(function, Value)                                                           \
    fmi2Status function(fmi2Component c, const fmi2ValueReference references[], size_t count, \
                        Value values[]) {                                                     \
        return (fmi2Status)access_other_type(c, __func__, references, count);                 \
    }
OTHER_TYPE(fmi2GetString, fmi2String)
OTHER_TYPE(fmi2SetString, const fmi2String)

/* Saved states */

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
    REQUIRE(BETWEEN_STEPS);
    return (fmi2Status)save_snapshot(c, state);
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    REQUIRE(BETWEEN_STEPS);
    return (fmi2Status)restore_snapshot(c, state);
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    REQUIRE(ANY_MODE);
    return (fmi2Status)free_snapshot(state);
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    REQUIRE(ANY_MODE);
    return (fmi2Status)serialized_size(c, state, size);
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[],
                                 size_t size) {
    REQUIRE(ANY_MODE);
    return (fmi2Status)serialize(c, state, bytes, size);
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *state) {
    REQUIRE(ANY_MODE);
    return (fmi2Status)deserialize(c, bytes, size, state);
}

/* Model exchange */

fmi2Status fmi2EnterEventMode(fmi2Component c) {
    REQUIRE(MODEL_EXCHANGE | EVENT_MODE | CONTINUOUS_TIME_MODE);
    return (fmi2Status)enter_mode(c, EVENT_MODE);
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *event) {
    REQUIRE(MODEL_EXCHANGE | EVENT_MODE);
    bool states_changed;
    double next;
    if (!given(c, event) || update_discrete_states(c, &states_changed, &next)) return fmi2Error;
    *event = (fmi2EventInfo){.terminateSimulation = ((Instance *)c)->now.has_ended,
                             .valuesOfContinuousStatesChanged = states_changed,
                             .nextEventTimeDefined = next < INFINITY,
                             .nextEventTime = next < INFINITY ? next : 0};
    return fmi2OK;
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
    REQUIRE(MODEL_EXCHANGE | EVENT_MODE);
    return (fmi2Status)enter_mode(c, CONTINUOUS_TIME_MODE);
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback,
                                       fmi2Boolean *event, fmi2Boolean *terminate) {
    REQUIRE(MODEL_EXCHANGE | CONTINUOUS_TIME_MODE);
    bool is_due;
    if (!given(c, event) || !given(c, terminate) || complete_step(c, &is_due)) return fmi2Error;
    *event = is_due;
    *terminate = fmi2False;
    return fmi2OK;
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
    REQUIRE(MODEL_EXCHANGE | EVENT_MODE | CONTINUOUS_TIME_MODE);
    return (fmi2Status)set_time(c, time);
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real states[], size_t count) {
    REQUIRE(MODEL_EXCHANGE | EVENT_MODE | CONTINUOUS_TIME_MODE);
    return (fmi2Status)set_states(c, states, count);
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real states[], size_t count) {
    REQUIRE(MODEL_EXCHANGE | STARTED);
    return (fmi2Status)get_states(c, states, count);
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real derivatives[], size_t count) {
    REQUIRE(MODEL_EXCHANGE | STARTED);
    return (fmi2Status)get_derivatives(c, derivatives, count);
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t count) {
    REQUIRE(MODEL_EXCHANGE | STARTED);
    return (fmi2Status)get_event_indicators(c, indicators, count);
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t count) {
    REQUIRE(MODEL_EXCHANGE | ANY_MODE);
    return (fmi2Status)get_nominals(c, nominals, count);
}

/* Co-simulation */

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference references[],
                                       size_t count, const fmi2Integer orders[],
                                       const fmi2Real values[]) {
    REQUIRE(CO_SIMULATION | SETTABLE);
    if (count && !(given(c, references) && given(c, orders) && given(c, values))) return fmi2Error;
    for (size_t k = 0; k < count; k++)
        if (set_slope(c, references[k], orders[k], values[k])) return fmi2Error;
    return fmi2OK;
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real length, fmi2Boolean no_rollback) {
    REQUIRE(CO_SIMULATION | STEP_MODE);
    if (do_step(c, time, length, NULL)) return fmi2Error;
    if (!((Instance *)c)->now.has_ended) return fmi2OK;
    return (fmi2Status)discard(c, "the model has ended the simulation");
}

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    REQUIRE(CO_SIMULATION | STEP_MODE | TERMINATED | FAILED);
    if (kind != fmi2LastSuccessfulTime) return (fmi2Status)discard(c, "there is no such status");
    if (!given(c, value)) return fmi2Error;
    *value = ((Instance *)c)->now.model.v[TIME];
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    REQUIRE(CO_SIMULATION | STEP_MODE | TERMINATED | FAILED);
    if (kind != fmi2Terminated) return (fmi2Status)discard(c, "there is no such status");
    if (!given(c, value)) return fmi2Error;
    *value = ((Instance *)c)->now.has_ended;
    return fmi2OK;
}

/* These ask about a step that is still running, and none ever is. */
#define NO_STATUS(function, Value)                                                  \
    fmi2Status function(fmi2Component c, const fmi2StatusKind kind, Value *value) { \
        REQUIRE(CO_SIMULATION | STEP_MODE | TERMINATED | FAILED);                   \
        return (fmi2Status)discard(c, "there is no such status");                   \
    }
NO_STATUS(fmi2GetStatus, fmi2Status)
NO_STATUS(fmi2GetIntegerStatus, fmi2Integer)
NO_STATUS(fmi2GetStringStatus, fmi2String)

/* What modelDescription.xml does not offer */

fmi2Status fmi2CancelStep(fmi2Component c) { return (fmi2Status)unsupported(c, __func__); }

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference references[],
                                        size_t count, const fmi2Integer orders[],
                                        fmi2Real values[]) {
    return (fmi2Status)unsupported(c, __func__);
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[],
                                        size_t unknown_count, const fmi2ValueReference knowns[],
                                        size_t known_count, const fmi2Real seed[],
                                        fmi2Real sensitivity[]) {
    return (fmi2Status)unsupported(c, __func__);
}
