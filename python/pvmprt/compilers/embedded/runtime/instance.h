/* An instance of the model and all that it does, in terms that FMI 2 and FMI 3 share. */
#ifndef INSTANCE_H
#define INSTANCE_H

#include <math.h> /* before the pragma, which would hide the C library's names too */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Whatever flags an importer compiles with, a shared library must not export these names. */
#if defined __GNUC__ && !defined _WIN32 && !defined __CYGWIN__
#define HIDE_SYMBOLS
#pragma GCC visibility push(hidden)
#endif

#include "model.h"

/* A value reference is a place in Model.v, or one of these, which the model does not know. The
   slopes of the inputs have value references in FMI 3 alone. */
enum { SOLVER_STEP = N_VARIABLES, FIRST_SLOPE, N_REFERENCES = FIRST_SLOPE + N_SLOPES };

typedef enum { TYPE_REAL, TYPE_INTEGER, TYPE_BOOLEAN, TYPE_OTHER } Type;

typedef struct {
    const char *name;
    const char *unit; /* as it follows a number: with a space before it, or empty */
    double start, minimum, maximum, nominal;
    Type type;
    bool is_discrete;
} Declaration;

/* Generated with modelDescription.xml, in declarations.c. */
extern const Declaration declarations[N_REFERENCES];
extern const char instantiation_token[];

/* The numbers are those of fmi2Status and fmi3Status. */
typedef enum { STATUS_OK, STATUS_WARNING, STATUS_DISCARD, STATUS_ERROR } Status;

enum {
    /* The modes of the standard's state machine. */
    INSTANTIATED = 1 << 0,
    INITIALIZATION_MODE = 1 << 1,
    EVENT_MODE = 1 << 2,
    CONTINUOUS_TIME_MODE = 1 << 3,
    STEP_MODE = 1 << 4,
    INTERMEDIATE_UPDATE_MODE = 1 << 5,
    TERMINATED = 1 << 6,
    FAILED = 1 << 7,

    RUNNING = EVENT_MODE | CONTINUOUS_TIME_MODE | STEP_MODE,
    SETTABLE = INSTANTIATED | INITIALIZATION_MODE | RUNNING | INTERMEDIATE_UPDATE_MODE,
    STARTED = INITIALIZATION_MODE | RUNNING | TERMINATED | FAILED,
    BETWEEN_STEPS = INSTANTIATED | STARTED,
    ANY_MODE = BETWEEN_STEPS | INTERMEDIATE_UPDATE_MODE,

    /* The interfaces. Among the modes given to `allowed`, one of these excludes the other. */
    MODEL_EXCHANGE = 1 << 8,
    CO_SIMULATION = 1 << 9
};

/* What the check of the solver's step remembers. */
typedef struct {
    double step; /* the longest that is taken: solverStep, until the check shortens it */
    double start_time;
    double work, work_at_routine, debt; /* of the steps so far, and of the check, not yet paid for */
    double own_swing; /* the size of a swing that a shorter step shared, until that is over */
    double rates[N_STATES + 1], leaps[N_STATES + 1]; /* motion that needs no new look */
} Watch;

/* All that a simulation needs to go on. Plain data, so that it can be copied and serialised. */
typedef struct {
    Model model;
    double slopes[N_INPUTS + 1]; /* per second */
    double solver_step;
    double stop_time;
    Watch watch;
    uint32_t interface_type;
    uint32_t mode;
    bool slope_is_new[N_INPUTS + 1]; /* set since the last step */
    bool reported[N_ASSERTIONS + 1];
    bool initialized;    /* the states follow from the present parameters and inputs */
    bool evaluated;      /* the outputs and derivatives are up to date */
    bool inputs_are_new; /* set since events were last handled */
    bool has_ended;      /* by the model's own terminate() */
    /* OpenModelica's importer sets the parameters and inputs only after initialization mode, before
       the first event. A parameter that is set then opens the start again, until that event. */
    bool has_had_event, is_reopened, was_reopened;
} Simulation;

static inline bool is_starting(const Simulation *now) {
    return now->mode & (INSTANTIATED | INITIALIZATION_MODE) || now->is_reopened;
}

typedef void Callback(void); /* cast back to its own type by the layer that stored it */

typedef struct {
    Simulation now;
    const char *function; /* the FMI function that is running, for messages */
    const char *name;
    void *environment;
    Callback *logger;
    bool logs_errors, logs_discards, logs_warnings;

    /* FMI 3 co-simulation alone. */
    Callback *intermediate_update;
    bool uses_event_mode, updates_inputs, updates_outputs;
    bool failed_in_update;
} Instance;

/* fmi2.c or fmi3.c: hands a finished message to the importer's logger. */
void send_message(const Instance *self, Status status, const char *category, const char *message);

/* messages.c. `fail` also ends the simulation, until a reset or a restored state. */
Status fail(Instance *self, const char *format, ...);
Status discard(Instance *self, const char *format, ...);
void notify(Instance *self, const char *format, ...);
Status set_logging(Instance *self, bool on, size_t count, const char *const categories[]);
bool refuse_call(Instance *self, unsigned modes);
Status unsupported(Instance *self, const char *function);

/* Every FMI function starts here: may it be called now? If not, the instance has failed. */
static inline bool allowed(Instance *self, const char *function, unsigned modes) {
    if (!self) return false;
    self->function = function;
    unsigned other_interface = (MODEL_EXCHANGE | CO_SIMULATION) ^ self->now.interface_type;
    return ((modes & self->now.mode) && !(modes & other_interface)) || refuse_call(self, modes);
}

/* Is a pointer there that the call needs? If not, the instance has failed. */
static inline bool given(Instance *self, const void *pointer) {
    if (!pointer) fail(self, "an argument is a null pointer");
    return pointer != NULL;
}

/* instance.c */
Instance *instantiate(const char *function, unsigned interface_type, const char *name,
                      const char *token, Callback *logger, void *environment);
void free_instance(Instance *self, const char *function);
Status reset(Instance *self);
Status set_experiment(Instance *self, double start_time, bool stops, double stop_time);
Status enter_mode(Instance *self, unsigned mode);
Status finish_start(Instance *self);
Status exit_initialization(Instance *self);

/* values.c */
const char *evaluate_quietly(Simulation *now);
Status evaluate_all(Instance *self);
Status check_finite(Instance *self, size_t first, size_t end);
Status check_range(Instance *self, size_t reference, double value);
Status check_input(Instance *self, uint32_t reference);
Status get_value(Instance *self, Type type, uint32_t reference, double *value);
Status set_value(Instance *self, Type type, uint32_t reference, double value);
Status access_other_type(Instance *self, const char *function, const uint32_t references[],
                         size_t count);
Status set_time(Instance *self, double time);
Status get_states(Instance *self, double states[], size_t count);
Status set_states(Instance *self, const double states[], size_t count);
Status get_derivatives(Instance *self, double derivatives[], size_t count);
Status get_nominals(Instance *self, double nominals[], size_t count);
Status get_event_indicators(Instance *self, double indicators[], size_t count);

/* events.c */
Status check_assertions(Instance *self);
bool may_have_event(const Model *model);
const char *update_quietly(Simulation *now);
bool has_new_violation(const Simulation *now);
Status handle_events(Instance *self);
Status update_discrete_states(Instance *self, bool *states_changed, double *next_event);
Status complete_step(Instance *self, bool *event_is_due);

/* A communication step under way: runs of the solver's steps, with events between them. */
typedef struct {
    double start_time, end_time, length, starts[N_INPUTS + 1], ends[N_INPUTS + 1];
    long count, taken;
    Run run;
    /* What it takes to go back to the step's start, and to the last run's. */
    double states[N_STATES + 1], held[N_HELD + 1], guesses[N_GUESSES + 1], next_event;
    double run_states[N_STATES + 1];
    long run_start;
} Stepping;

/* stepping.c. `begin_run` returns false when the step is over. With `after_each`, `do_step` pauses
   in intermediate update mode to call it. */
Status begin_step(Instance *self, Stepping *stepping, double time, double length);
bool begin_run(Instance *self, Stepping *stepping);
Status end_run(Instance *self, Stepping *stepping, const char *fault);
void rewind_run(const Stepping *stepping, Model *model);
Status set_slope(Instance *self, uint32_t reference, int order, double slope);
Status do_step(Instance *self, double time, double length, void (*after_each)(Instance *));

/* step_check.c. Reasons to check the step after a run, from the lightest to the gravest. */
typedef enum { NO_CAUSE, ROUTINE, START, LEAP, FAULT } Cause;
Cause cause_in_run(Simulation *now, const Stepping *stepping);
Cause cause_in_rates(Simulation *now, double step);
/* Discards the communication step if it has shortened the solver's, and fails if none will do. */
Status check_step(Instance *self, const Stepping *stepping, Cause cause);

static inline bool has_finite_states(const Model *model) {
    for (int k = 0; k < N_STATES; k++)
        if (!isfinite(model->v[FIRST_STATE + k])) return false;
    return true;
}

/* snapshot.c */
Status save_snapshot(Instance *self, void **snapshot);
Status restore_snapshot(Instance *self, const void *snapshot);
Status free_snapshot(void **snapshot);
Status serialized_size(Instance *self, const void *snapshot, size_t *size);
Status serialize(Instance *self, const void *snapshot, void *bytes, size_t size);
Status deserialize(Instance *self, const void *bytes, size_t size, void **snapshot);

#ifdef HIDE_SYMBOLS
#pragma GCC visibility pop
#endif

#endif
