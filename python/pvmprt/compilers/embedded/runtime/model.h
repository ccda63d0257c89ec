/* What the code generated from a Modelica model offers to the FMI layer. */
#ifndef MODEL_H
#define MODEL_H

#include <math.h>
#include <stdint.h>

#include "identity.h"    /* the prefix of every global name, and N_SLOPES */
#include "model_sizes.h" /* the other N_ */

/* Integers and Booleans are kept as doubles too. The discrete inputs follow the others. */
enum {
    TIME = 0,
    FIRST_PARAMETER = 1,
    FIRST_CONSTANT = FIRST_PARAMETER + N_PARAMETERS,
    FIRST_INPUT = FIRST_CONSTANT + N_CONSTANTS,
    FIRST_OUTPUT = FIRST_INPUT + N_INPUTS,
    FIRST_LOCAL = FIRST_OUTPUT + N_OUTPUTS,
    FIRST_CALCULATED = FIRST_LOCAL + N_LOCALS,
    FIRST_INDICATOR = FIRST_CALCULATED + N_CALCULATEDS,
    FIRST_STATE = FIRST_INDICATOR + N_INDICATORS,
    FIRST_DERIVATIVE = FIRST_STATE + N_STATES,
    N_VARIABLES = FIRST_DERIVATIVE + N_STATES
};

/* Plain data with no pointer: a copy of it is the model's whole state. */
typedef struct {
    double v[N_VARIABLES];
    double held[N_HELD + 1]; /* what changes only at events */
    double work[N_WORK];     /* Newton's guesses, and constants worked out from the parameters */
    double next_event;       /* the time of the next event that is known ahead, or infinity */
    double event_is_due;     /* a held value no longer fits the others */
} Model;

/* An event that is known for any time up to this one is due, whatever rounding has done. */
static inline double soon(const Model *m) { return m->v[TIME] + 1e-9 + 1e-15 * fabs(m->v[TIME]); }

/* Modelica's assert() and terminate(). */
typedef struct {
    int violated; /* the place in Model.held that says so */
    enum { LEVEL_ERROR, LEVEL_WARNING, LEVEL_TERMINATE } level;
    const char *message;
} Assertion;

extern const Assertion model_assertions[N_ASSERTIONS + 1];

/* Each function returns NULL, or a static message that names the variable at fault. None of them
   checks the ranges of its inputs, or that its results are finite. */

/* From the time, parameters and inputs, sets the initial states, the held values and the work
   array, which come as zeros. */
const char *model_initialize(Model *m);

/* From the time, inputs, states and held values, sets the other variables and event_is_due. */
const char *model_evaluate(Model *m);

/* Handles every event that is due: sets the held values and next_event, and may move states. */
const char *model_update(Model *m);

/* A run of explicit Euler steps from v[TIME], with each input moving at its slope (per second). It
   changes the states and the work array alone: the caller then moves the time and the inputs. */
typedef struct {
    Model *model;
    const double *slopes;
    double step;
    long count; /* cut short where an event may be due, though not for next_event */
    long taken; /* 0 at first */
    unsigned full_stale, fast_stale;
    double slow[N_SLOW + 1];
} Run;

/* All that the fast steps of a run read and write, for several runs side by side. */
enum { N_LANES = 8 };
#ifdef __GNUC__
#define ALIGNED __attribute__((aligned(64)))
#else
#define ALIGNED
#endif
typedef struct {
    ALIGNED double slots[N_SLOTS][N_LANES];
    int64_t is_live[N_LANES], has_left[N_LANES];
} Lanes;

/* Goes on with a run, in its lane, from a full step. Returns at the run's end, or after `patience`
   fast steps in a row. Then a LaneStepper takes it on, until it ends or leaves the fast path. */
const char *model_advance(Run *run, Lanes *lanes, int lane, long patience);

/* Takes up to `count` fast steps in each of `width` lanes, and returns how many. It stops before a
   step that a live lane cannot take, and marks that lane in has_left. */
typedef long LaneStepper(Lanes *lanes, int width, long count);

/* Returns NULL if the model or the processor does not suit lanes. */
LaneStepper *model_lane_stepper(int width, int may_use_avx512);

#endif
