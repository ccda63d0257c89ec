"""A small model with known answers, whose outputs show what the runtime did to it.

der(tank.x) = gain * u, from tank.x = u + offset.
"""

from pvmprt.compilers.embedded.compiled import CompiledModel, Variable

SIZES = """
#define N_PARAMETERS 3
#define N_CONSTANTS 0
#define N_INPUTS 2
#define N_OUTPUTS 6
#define N_LOCALS 0
#define N_CALCULATEDS 0
#define N_INDICATORS 0
#define N_STATES 1
#define N_HELD 0
#define N_UNTIMED_CAUSES 0
#define N_ASSERTIONS 0
#define N_SLOW 0
#define N_SLOTS 1
#define N_GUESSES 0
#define N_WORK 4
"""

CODE = """
#include <math.h>
#include <stddef.h>

#include "model.h"

enum { GAIN = FIRST_PARAMETER, OFFSET, SHARE, U, TEMPERATURE };
enum { Y = FIRST_OUTPUT, ROOT, STEPS, EVALUATIONS, TINY, CLOCK, X, DER_X };
enum { STEP_COUNT, GUESS, DENORMAL, LAST_TIME };

const Assertion model_assertions[1];

const char *model_update(Model *m) { return m ? NULL : ""; }

const char *model_initialize(Model *m) {
    if (m->v[SHARE] == 13) return "share must not be 13 %s #1#";
    m->v[X] = m->v[U] + m->v[OFFSET];
    return NULL;
}

const char *model_evaluate(Model *m) {
    double *v = m->v;
    v[Y] = v[X];
    v[ROOT] = sqrt(v[X]);
    v[STEPS] = m->work[STEP_COUNT];
    v[EVALUATIONS] = ++m->work[GUESS];
    v[TINY] = m->work[DENORMAL];
    v[CLOCK] = m->work[LAST_TIME];
    v[DER_X] = v[GAIN] * v[U];
    return v[X] == 666 ? "tank.x has no solution" : NULL;
}

LaneStepper *model_lane_stepper(int width, int may_use_avx512) {
    (void)width, (void)may_use_avx512;
    return NULL;
}

const char *model_advance(Run *run, Lanes *lanes, int lane, long patience) {
    (void)lanes, (void)lane, (void)patience;
    Model *m = run->model;
    const double step = run->step, *slopes = run->slopes;
    const long count = run->taken = run->count;
    volatile double small = 1e-300;
    double *v = m->v;
    for (long i = 0; i < count; i++) v[X] += step * (v[GAIN] * (v[U] + slopes[0] * step * i));
    m->work[STEP_COUNT] += count;
    m->work[DENORMAL] = small * 1e-10;
    m->work[LAST_TIME] = v[TIME];
    return v[TEMPERATURE] == 333 ? "temperature has no solution" : NULL;
}
"""

PROBE = CompiledModel(
    name="Probe",
    front_end="none",
    description='A "probe" & <its> déscription',
    documentation="<html><p>Known answers.</p></html>",
    variables=(
        Variable("time", "time", "Time", "s"),
        Variable("gain", "parameter", "Gain", "1/s", start=1.0),
        Variable("offset", "parameter", "Offset", "W/m2", start=1.0, minimum=0.0),
        Variable("share", "parameter", "Share", "%", start=50.0, minimum=0.0, maximum=100.0),
        Variable("u", "input", "Input", "W/m2", start=2.0, minimum=0.0, maximum=1000.0),
        Variable("temperature", "input", "Temperature", "K", 300.0, minimum=200.0, maximum=400.0),
        Variable("y", "output", "The state", "W/m2", depends_on=("tank.x",)),
        Variable("root", "output", "The state's square root", "", depends_on=("tank.x",)),
        Variable("steps", "output", "Solver steps so far", "1"),
        Variable("evaluations", "output", "Evaluations that left a trace", "1"),
        Variable("tiny", "output", "A product that is denormal unless flushed", "1"),
        Variable("clock", "output", "When the last advance started", "s"),
        Variable("tank.x", "state", "State", "W/m2", nominal=10.0),
        Variable("der(tank.x)", "derivative", "Its derivative", "W/(m2.s)", depends_on=("u",)),
    ),
    sources={"model_sizes.h": SIZES, "model.c": CODE},
    stop_time=1.0,
    step_size=0.1,
)
