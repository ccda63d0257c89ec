/* What the code generated from a Modelica model offers to the FMI layer. */
#ifndef MODEL_H
#define MODEL_H

#include "model_sizes.h" /* N_PARAMETERS, N_INPUTS, N_OUTPUTS, N_STATES, N_WORK */

enum {
    TIME = 0,
    FIRST_PARAMETER = 1,
    FIRST_INPUT = FIRST_PARAMETER + N_PARAMETERS,
    FIRST_OUTPUT = FIRST_INPUT + N_INPUTS,
    FIRST_STATE = FIRST_OUTPUT + N_OUTPUTS,
    FIRST_DERIVATIVE = FIRST_STATE + N_STATES,
    N_VARIABLES = FIRST_DERIVATIVE + N_STATES
};

/* Plain data with no pointer: a copy of it is the model's whole state. */
typedef struct {
    double v[N_VARIABLES];
    double work[N_WORK]; /* constants worked out from the parameters, and Newton's guesses */
} Model;

/* Each function returns NULL, or a static message that names the variable at fault. None of them
   checks the ranges of its inputs, or that its results are finite. */

/* From the time, parameters and inputs, sets the work array and the initial states. */
const char *model_initialize(Model *m);

/* From the time, inputs and states, sets the outputs and derivatives. */
const char *model_evaluate(Model *m);

/* Takes `count` explicit Euler steps of `step` seconds from v[TIME], with each input moving at its
   slope (per second). Changes the states and the work array alone: the caller then moves the time
   and the inputs. */
const char *model_advance(Model *m, double step, long count, const double slopes[N_INPUTS]);

#endif
