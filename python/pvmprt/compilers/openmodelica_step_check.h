/* Checks the step of OpenModelica's Euler FMU, in whose fmu2_model_interface.c it is included.

   That FMU cannot go back in time. So it takes short steps from the first suspicion on, and returns
   to long ones unless the looks that follow bear it out. */
#include "modes.h"

typedef struct {
    double shortened, trial; /* steps, or 0 */
    double next_look, bar;   /* the time, in a trial; the motion in a step that needs no look */
    long wait;               /* steps until the routine look */
    Evidence evidence;
} StepWatch;

static bool rates_of(void *comp, const double states[], double rates[]) {
    return !internalSetContinuousStates(comp, states, NUMBER_OF_STATES) &&
           !internalGetDerivatives(comp, rates, NUMBER_OF_STATES);
}

/* Returns the longest step to take now, or 0 after a failure. The instance has its derivatives. */
static double checked_step(ModelInstance *comp, double solver_step, double period) {
    enum { n = NUMBER_OF_STATES };
    _Static_assert(sizeof(StepWatch) <= 128, "the mends leave only so much room after an instance");
    StepWatch *watch = (StepWatch *)(comp + 1);
    double time = comp->fmuData->localData[0]->timeValue, motion = 0, sizes[n + 1];
    double longest = watch->shortened ? watch->shortened : solver_step, step = fmin(longest, period);
    for (int k = 0; k < n; k++) {
        motion = fmax(motion, fabs(step * comp->states_der[k]) / (1 + fabs(comp->states[k])));
        sizes[k] = 100 * (1 + fabs(comp->states[k])); /* its loops are solved less exactly */
    }
    if (watch->trial && time < watch->next_look) return watch->trial;
    if (n == 0 || (!watch->trial && --watch->wait > 0 && motion <= watch->bar)) return longest;
    watch->bar = fmax(watch->wait > 0 ? watch->bar : watch->bar / 2, 2 * motion + 1e-4);
    watch->wait = 100 * n + 2 * n * n;

    double *memory = malloc(MODE_MEMORY(n) * sizeof *memory), age = time - comp->startTime;
    if (!memory) return 0;
    int side = watch->evidence.looks % 2 ? -1 : 1;
    Mode mode = worst_mode(rates_of, comp, n, comp->states, sizes, side, age, step, memory);
    bool is_restored = rates_of(comp, comp->states, memory);
    free(memory);
    if (!is_restored) return 0;

    if (suffers(mode, step) && !is_proof(&watch->evidence, mode, step)) {
        watch->next_look = time + fmin(radian_of(mode), 50 * step);
        return watch->trial = step_for(mode);
    }
    if (suffers(mode, step)) {
        mode = watch->evidence.mildest;
        watch->shortened = longest = step_for(mode);
        if (suffers(mode, longest)) {
            FILTERED_LOG(comp, fmi2Error, LOG_STATUSERROR, TOO_LONG IN_MODE NO_STEP, step, time,
                         mode.decay, HERTZ(mode))
            return 0;
        }
        FILTERED_LOG(comp, fmi2Warning, LOG_STATUSWARNING, TOO_LONG IN_MODE SHORTENED, step, time,
                     mode.decay, HERTZ(mode), time, longest)
    }
    watch->trial = watch->evidence.radians = watch->evidence.looks = 0;
    return longest;
}
