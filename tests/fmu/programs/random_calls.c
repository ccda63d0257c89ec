/* Calls an FMU's functions in a seeded random order with good and bad arguments, to be run under
   the sanitizers. Compile with the FMU's sources and -DFMI=2 or 3. Usage: random_calls SEED ROUNDS

   It stops if a call fails with no message, or succeeds with a value that is not finite. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "instance.h"

#if FMI == 2
#include "fmi2Functions.h"
#define EITHER(two, three) two
#else
#include "fmi3Functions.h"
#define EITHER(two, three) three
#endif
#define PASTE(version, name) fmi##version##name
#define VERSIONED(version, name) PASTE(version, name)
#define F(name) VERSIONED(FMI, name)
#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "round %ld: not %s\n", rounds, #condition), exit(1)))

static uint64_t seed;
static long rounds, messages, steps, derivatives, restores, refusals, updates;
static void *instance, *states[3];
static bool is_slave;

static unsigned below(unsigned limit) {
    seed = seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (unsigned)(seed >> 33) % limit;
}
static bool seldom(void) { return below(30) == 0; }
static double fraction(void) { return below(1000001) / 1e6; }
#define SPOILT(pointer) (below(100) ? (pointer) : NULL)

static double spoilt(double value) {
    static const double odd[] = {NAN, INFINITY, -INFINITY, 0, -1, 1e308, -1e308, 5e-324, 1e-30};
    return seldom() ? odd[below(sizeof odd / sizeof *odd)] : value;
}

static uint32_t reference_in(unsigned first, unsigned end) {
    if (seldom()) return below(4) ? below(N_REFERENCES + 2) : UINT32_MAX;
    uint32_t reference = first + below(end - first);
    return declarations[reference].type == TYPE_REAL ? reference : reference_in(first, end);
}

/* Near the default, on a bound, or anywhere between the bounds. */
static double value_for(uint32_t reference) {
    const Declaration *variable = &declarations[reference % N_REFERENCES];
    double weight = below(2) ? below(2) : fraction();
    return spoilt(below(6) ? variable->start * (0.8 + 0.4 * fraction())
                           : weight * variable->minimum + (1 - weight) * variable->maximum);
}

static bool succeeds(int status) {
    CHECK(status == 0 || status == 2 || status == 3);
    CHECK((status != 0) == (messages > 0));
    messages = 0;
    refusals += status != 0;
    return status == 0;
}

static bool all_finite(const double values[], size_t count) {
    while (count--)
        if (!isfinite(values[count])) return false;
    return true;
}

/* The buffers have just the size that the call is told, so that an overrun is seen. */
static void access_values(bool set, unsigned first, unsigned end) {
    size_t n = below(4);
    uint32_t *references = malloc(n * sizeof *references);
    double *values = malloc(n * sizeof *values);
    for (size_t k = 0; k < n; k++) values[k] = value_for(references[k] = reference_in(first, end));
    const uint32_t *r = SPOILT(references);
    double *v = SPOILT(values);
    if (set)
        succeeds(EITHER(fmi2SetReal(instance, r, n, v), fmi3SetFloat64(instance, r, n, v, n)));
    else if (succeeds(EITHER(fmi2GetReal(instance, r, n, v), fmi3GetFloat64(instance, r, n, v, n))))
        CHECK(all_finite(values, n));
    free(references);
    free(values);
}

static double now(void) {
    uint32_t r = TIME;
    double t = 0;
    succeeds(EITHER(fmi2GetReal(instance, &r, 1, &t), fmi3GetFloat64(instance, &r, 1, &t, 1)));
    return t;
}

static void step(void) {
    double time = spoilt(now()), length = spoilt(fraction() * 2e-3);
#if FMI == 2
    uint32_t reference = reference_in(FIRST_INPUT, FIRST_OUTPUT);
    int order = seldom() ? (int)below(4) - 1 : 1;
    double slope = spoilt(fraction() - 0.2);
    if (below(2))
        succeeds(fmi2SetRealInputDerivatives(instance, &reference, 1, SPOILT(&order), &slope));
    steps += succeeds(fmi2DoStep(instance, time, length, below(2)));
#else
    bool flag;
    steps += succeeds(fmi3DoStep(instance, time, length, 0, SPOILT(&flag), &flag, &flag, &time));
#endif
}

static void leave_event_mode(void);

static void integrate(void) {
    size_t n = seldom() ? below(2 * N_STATES) : N_STATES;
    double *x = calloc(n, sizeof *x);
    EITHER(fmi2Boolean, bool) flag;
    if (succeeds(F(GetContinuousStates)(instance, SPOILT(x), n))) CHECK(all_finite(x, n));
    if (n) x[below(n)] = spoilt(x[0] * fraction());
    succeeds(F(SetTime)(instance, spoilt(now() + fraction())));
    succeeds(F(SetContinuousStates)(instance, SPOILT(x), n));
    if (succeeds(EITHER(fmi2GetDerivatives, fmi3GetContinuousStateDerivatives)(instance, x, n))) {
        CHECK(all_finite(x, n));
        derivatives++;
    }
    succeeds(F(GetNominalsOfContinuousStates)(instance, SPOILT(x), n));
    double indicators[N_INDICATORS + 1];
    succeeds(F(GetEventIndicators)(instance, SPOILT(indicators), N_INDICATORS + seldom()));
    succeeds(F(CompletedIntegratorStep)(instance, true, SPOILT(&flag), &flag));
    if (N_HELD > 0 && succeeds(F(EnterEventMode)(instance))) leave_event_mode();
    free(x);
}

static void free_state(void **state) {
    succeeds(EITHER(fmi2FreeFMUstate, fmi3FreeFMUState)(instance, state));
    CHECK(*state == NULL);
}

static void copy_through_bytes(void **state) {
    size_t size = 0;
    if (!succeeds(EITHER(fmi2SerializedFMUstateSize, fmi3SerializedFMUStateSize)(instance, *state,
                                                                                 SPOILT(&size))))
        return;
    if (seldom()) size = below(2 * size);
    void *bytes = calloc(size + !size, 1), *copy = NULL;
    succeeds(EITHER(fmi2SerializeFMUstate, fmi3SerializeFMUState)(instance, *state, bytes, size));
    if (size && seldom()) ((unsigned char *)bytes)[below(size)] ^= 1 << below(8);
    if (succeeds(EITHER(fmi2DeSerializeFMUstate, fmi3DeserializeFMUState)(instance, SPOILT(bytes),
                                                                          size, &copy))) {
        free_state(state);
        *state = copy;
    }
    free(bytes);
}

static void enter_initialization(void) {
    double start = spoilt(1e4 * fraction()), stop = spoilt(start + fraction());
#if FMI == 2
    succeeds(fmi2SetupExperiment(instance, false, 0, start, below(2), stop));
    succeeds(fmi2EnterInitializationMode(instance));
#else
    succeeds(fmi3EnterInitializationMode(instance, false, 0, start, below(2), stop));
#endif
}

static void leave_event_mode(void) {
#if FMI == 2
    fmi2EventInfo event;
    succeeds(fmi2NewDiscreteStates(instance, SPOILT(&event)));
#else
    bool flag;
    double time;
    succeeds(fmi3UpdateDiscreteStates(instance, &flag, SPOILT(&flag), &flag, &flag, &flag, &time));
#endif
    succeeds(F(EnterContinuousTimeMode)(instance));
}

static void call_anything(void) {
    void **state = &states[below(3)];
    uint32_t r = reference_in(0, N_REFERENCES);
    int integer = 0;
    double real = 0;
    switch (below(16)) {
    case 0: enter_initialization(); break;
    case 1: succeeds(F(ExitInitializationMode)(instance)); break;
    case 2: succeeds(F(Terminate)(instance)); break;
    case 3: succeeds(F(Reset)(instance)); break;
    case 4: succeeds(F(EnterEventMode)(instance)); break;
    case 5: leave_event_mode(); break;
    case 6: step(); break;
    case 7: integrate(); break;
    case 8: access_values(below(2), 0, N_REFERENCES); break;
    case 9: succeeds(EITHER(fmi2GetFMUstate, fmi3GetFMUState)(instance, SPOILT(state))); break;
    case 10:
        restores += succeeds(EITHER(fmi2SetFMUstate, fmi3SetFMUState)(instance, *state));
        break;
    case 11: copy_through_bytes(state); break;
    case 12: free_state(state); break;
    case 13:
        succeeds(EITHER(fmi2GetInteger(instance, SPOILT(&r), below(2), &integer),
                        fmi3GetInt32(instance, SPOILT(&r), below(2), &integer, 1)));
        break;
    case 14:
        succeeds(EITHER(fmi2GetRealStatus(instance, below(4), SPOILT(&real)),
                        fmi3GetOutputDerivatives(instance, &r, 1, &integer, &real, 1)));
        break;
    default: CHECK(F(Reset)(NULL) == 3 && F(Terminate)(NULL) == 3); F(FreeInstance)(NULL);
    }
}

#if FMI == 2
static void logger(void *environment, const char *name, fmi2Status status, const char *category,
                   const char *format, ...) {
    char text[2000];
    va_list arguments;
    va_start(arguments, format);
    CHECK(vsnprintf(text, sizeof text, format, arguments) > 0 && strcmp(name, "random") == 0);
    va_end(arguments);
    messages += status > 1;
}

static void *create(const char *name, const char *token) {
    fmi2CallbackFunctions callbacks = {.logger = logger};
    return fmi2Instantiate(name, is_slave, token, NULL, &callbacks, false, false);
}
#else
static void logger(void *environment, fmi3Status status, const char *category, const char *text) {
    CHECK(strlen(text) > 0);
    messages += status > 1;
}

static void update(void *environment, double time, bool may_set, bool may_get, bool finished,
                   bool can_return, bool *return_early, double *return_time) {
    updates++;
    if (seldom()) call_anything();
    if (below(4) == 0) access_values(true, FIRST_INPUT, FIRST_OUTPUT);
}

static void *create(const char *name, const char *token) {
    const uint32_t required[] = {reference_in(FIRST_INPUT, FIRST_STATE)};
    if (!is_slave)
        return fmi3InstantiateModelExchange(name, token, NULL, false, true, NULL, logger);
    return fmi3InstantiateCoSimulation(name, token, NULL, false, true, false, false, required,
                                       below(2), NULL, logger, update);
}
#endif

/* Pure chance would seldom get far, so follow a valid run, stray from it, and mostly come back. */
static void run_once(void) {
    void *checkpoint = NULL;
    access_values(true, FIRST_PARAMETER, FIRST_OUTPUT);
    if (seldom()) call_anything();
    enter_initialization();
    access_values(false, 0, N_REFERENCES);
    access_values(true, FIRST_PARAMETER, FIRST_OUTPUT);
    bool started = succeeds(F(ExitInitializationMode)(instance));
    if (!is_slave) leave_event_mode();
    long refusals_before = refusals;
    for (unsigned left = below(started ? 200 : 5); left > 0; left--, rounds++) {
        if (!checkpoint || refusals == refusals_before)
            CHECK(succeeds(EITHER(fmi2GetFMUstate, fmi3GetFMUState)(instance, &checkpoint)));
        else if (below(4)) {
            CHECK(succeeds(EITHER(fmi2SetFMUstate, fmi3SetFMUState)(instance, checkpoint)));
            refusals_before = refusals;
        }
        if (below(3) == 0) call_anything();
        access_values(true, FIRST_INPUT, FIRST_OUTPUT);
        if (is_slave) step(); else integrate();
        access_values(false, 0, N_REFERENCES);
    }
    free_state(&checkpoint);
}

int main(int argc, char **argv) {
    CHECK(argc == 3);
    seed = strtoull(argv[1], NULL, 10);
    while (rounds < atol(argv[2])) {
        is_slave = below(2);
        char *name = strdup("random");
        instance = create(name, SPOILT(instantiation_token));
        free(name); /* the instance must have its own copy */
        if (!succeeds(instance ? 0 : 3)) continue;
        for (int run = 0; run < 3; run++) {
            run_once();
            CHECK(succeeds(F(Reset)(instance)));
        }
        for (int k = 0; k < 3; k++) free_state(&states[k]);
        F(FreeInstance)(instance);
    }
    printf("{\"steps\": %ld, \"derivatives\": %ld, \"restores\": %ld, \"refusals\": %ld, "
           "\"updates\": %ld}\n", steps, derivatives, restores, refusals, updates);
    return 0;
}
