/* Checks the solver's step against the model's own dynamics, on copies of the model.

   A look at the modes costs as much as thousands of steps, so it is rare while the model is calm.
   But a step that is too long shows itself: the states ring or leap. So there is also a look when
   a state outdoes its own recent motion, and before any assertion or fault is believed. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "float_mode.h"
#include "instance.h"
#include "modes.h"

/* Motion below these is calm, in a step and in a run of steps, as a share of the state's size. */
static const double CALM_STEP = 1e-5, CALM_RUN = 1e-2;
/* Costs are counted in a lane's fast steps, the cheapest that there are. */
static const double RUN_COST = 32, TRIAL_STEP_COST = 6;
static const double LOOK_COST = 100 + N_STATES * (30.0 + N_STATES * N_STATES);
/* So much work pays for each unit of the check's. Deep in debt, it heeds only the wildest state. */
static const double PRICE = 170, DEEP_DEBT = 3e7;
enum { PIECE = 7 };   /* steps: odd, since a state may swing back at each second one */
enum { CYCLE = 200 }; /* steps: a cycle of the mains */
enum { SPELL = 72, SPELLS = 20 }; /* pieces in a spell, and spells in which a swing should fade */
static const double RESTING[N_INPUTS + 1];

static double size_of(const double states[], int k) {
    return declarations[FIRST_STATE + k].nominal + fabs(states[k]);
}

/* Has a state moved by more than its bar? Then each bar is set well above its state's move. */
static bool outdoes(const Watch *watch, double bars[], double calm, const double states[],
                    const double moves[]) {
    bool is_news = false;
    double highest = 0;
    for (int k = 0; k < N_STATES; k++)
        is_news |= fabs(moves[k]) > (calm + bars[k]) * size_of(states, k);
    if (!is_news) return false;
    for (int k = 0; k < N_STATES; k++)
        highest = fmax(highest, bars[k] = fmax(bars[k], 2 * fabs(moves[k]) / size_of(states, k)));
    for (int k = 0; k < N_STATES && watch->debt > DEEP_DEBT; k++) bars[k] = highest;
    return true;
}

/* Steps a copy on, with no events. Returns whether it got there. */
static bool walk(Watch *watch, Model *model, const double slopes[], double step, double length) {
    Lanes lanes;
    double count = ceil(length / fmax(step, DBL_MIN) * (1 - 1e-9));
    Run run = {.model = model, .slopes = slopes, .step = length / fmax(count, 1)};
    watch->debt += PRICE * TRIAL_STEP_COST * count;
    for (long left = (long)count; left > 0; left -= run.count) {
        run.count = left, run.taken = 0;
        if (model_advance(&run, &lanes, 0, LONG_MAX)) return false;
        double passed = (double)run.count * run.step;
        model->v[TIME] += passed;
        for (int k = 0; k < N_INPUTS; k++) model->v[FIRST_INPUT + k] += slopes[k] * passed;
    }
    return has_finite_states(model);
}

/* When the states began to move wildly in a run: halfway, in orders of magnitude, to their peak. */
static double find_onset(Watch *watch, const Model *start, const Run *run) {
    double first = 0, peak = 0;
    for (int pass = 0; pass < 2; pass++) {
        Model model = *start;
        for (long taken = PIECE; taken < run->count; taken += PIECE) {
            double before[N_STATES + 1], motion = 0, *states = model.v + FIRST_STATE;
            memcpy(before, states, N_STATES * sizeof *states);
            if (!walk(watch, &model, run->slopes, run->step, PIECE * run->step)) break;
            for (int k = 0; k < N_STATES; k++) {
                double move = fabs(states[k] - before[k]) / size_of(start->v + FIRST_STATE, k);
                if (move > motion) motion = move;
            }
            if (taken == PIECE) first = motion + CALM_STEP;
            if (pass && motion >= fmin(sqrt(first * peak), 1)) return (double)taken * run->step;
            if (motion > peak) peak = motion;
        }
        if (peak <= first) break;
    }
    return 0;
}

/* When, in a cycle from `time` on, a state takes its widest step that the next one turns back. A
   model may be stiff for only a part of each cycle, as a rectifier is. */
static double find_swing(Watch *watch, Model model, const Run *run, double time) {
    double moves[N_STATES + 1] = {0}, widest = CALM_STEP, found = 0, *states = model.v + FIRST_STATE;
    if (!walk(watch, &model, run->slopes, run->step, time)) return 0;
    for (long first = lround(time / run->step), n = first; n < run->count && n < first + CYCLE; n++) {
        double before[N_STATES + 1];
        memcpy(before, states, N_STATES * sizeof *states);
        watch->debt += PRICE * RUN_COST;
        if (!walk(watch, &model, run->slopes, run->step, run->step)) break;
        for (int k = 0; k < N_STATES; k++) {
            double move = (states[k] - before[k]) / size_of(before, k);
            if (move * moves[k] < 0 && fabs(moves[k]) > widest)
                widest = fabs(moves[k]), found = (double)(n - 1) * run->step;
            moves[k] = move;
        }
    }
    return found;
}

static bool rates_of(void *copy, const double states[], double rates[]) {
    Model *model = copy;
    memcpy(model->v + FIRST_STATE, states, N_STATES * sizeof *states);
    if (model_evaluate(model)) return false;
    memcpy(rates, model->v + FIRST_DERIVATIVE, N_STATES * sizeof *rates);
    return true;
}

static Mode look(Watch *watch, const Model *model, int side, double step, double memory[]) {
    Model copy = *model;
    double nominals[N_STATES + 1] = {0}, age = model->v[TIME] - watch->start_time;
    for (int k = 0; k < N_STATES; k++) nominals[k] = declarations[FIRST_STATE + k].nominal;
    watch->debt += PRICE * LOOK_COST;
    const double *states = model->v + FIRST_STATE;
    return worst_mode(rates_of, &copy, N_STATES, states, nominals, side, age, step, memory);
}

/* The step may have ruined the states. So go to that time in the run again with a shorter one, and
   gather the evidence there while the inputs rest. */
static Mode confirm(Watch *watch, Model model, const Run *run, double time, double step,
                    double memory[]) {
    Evidence evidence = {0};
    bool goes_on = walk(watch, &model, run->slopes, step, time);
    for (int side = 1; goes_on; side = -side) {
        Mode mode = look(watch, &model, side, run->step, memory);
        if (!suffers(mode, run->step)) break;
        if (is_proof(&evidence, mode, run->step)) return evidence.mildest;
        double pause = fmin(radian_of(mode), 50 * run->step);
        goes_on = walk(watch, &model, RESTING, step_for(mode), pause);
    }
    return NO_MODE;
}

/* Looks at the end of the last run, and for a graver cause at its start, onset and swing too. */
static Mode examine(Simulation *now, const Stepping *stepping, Model start, Cause cause,
                    double memory[]) {
    Watch *watch = &now->watch;
    const Run *run = &stepping->run;
    double times[] = {(double)(stepping->taken - stepping->run_start) * run->step, 0, 0, 0};
    if (cause >= LEAP) times[2] = find_onset(watch, &start, run);
    if (cause >= START) times[3] = find_swing(watch, start, run, times[2]);
    Mode mode = NO_MODE;
    for (int k = 0; k < (cause >= START ? 4 : 1); k++) {
        if (k > 1 && times[k] == 0) continue;
        Model there = k ? start : now->model;
        if (k) walk(watch, &there, run->slopes, run->step, times[k]);
        Mode suspect = look(watch, &there, 1, run->step, memory);
        if (suffers(suspect, run->step))
            mode = confirm(watch, start, run, times[k], step_for(suspect), memory);
        /* A ruined state may show no mode at all. */
        for (double step = run->step / 10; cause == FAULT && step > SHORTEST_STEP / 2; step /= 10)
            if (!suffers(mode, run->step)) mode = confirm(watch, start, run, times[k], step, memory);
        if (suffers(mode, run->step)) break;
    }
    return mode;
}

/* Takes the run again with this step, and lets the inputs rest. Returns how far a state then still
   swings back and forth, as soon as that is under `calm`. */
static double lasting_swing(Watch *watch, Model model, const Run *run, double step, double calm) {
    double swing = INFINITY, *states = model.v + FIRST_STATE;
    if (!walk(watch, &model, run->slopes, step, (double)run->count * run->step)) return INFINITY;
    for (int spell = 0; spell < SPELLS && swing >= calm; spell++) {
        double first[N_STATES + 1], low[N_STATES + 1], high[N_STATES + 1];
        for (int k = 0; k < N_STATES; k++) first[k] = low[k] = high[k] = states[k];
        for (int piece = 0; piece < SPELL; piece++) {
            if (!walk(watch, &model, RESTING, step, PIECE * run->step)) return INFINITY;
            for (int k = 0; k < N_STATES; k++)
                low[k] = fmin(low[k], states[k]), high[k] = fmax(high[k], states[k]);
        }
        swing = 0;
        for (int k = 0; k < N_STATES; k++)
            swing = fmax(swing, (high[k] - low[k] - fabs(states[k] - first[k])) / size_of(first, k));
    }
    return swing;
}

/* A leap can throw the steps into a limit cycle of their own, in which no mode lasts. The model's
   own is not tried again, since a shorter step that starts on the wrong orbit may fall out of it. */
static bool swings_on(Watch *watch, Model start, const Run *run, double shorter) {
    double swing = lasting_swing(watch, start, run, run->step, CALM_RUN);
    if (swing < CALM_RUN) watch->own_swing = 0;
    if (swing < CALM_RUN || swing < 4 * watch->own_swing) return false;
    watch->own_swing = lasting_swing(watch, start, run, shorter, CALM_RUN / 4);
    return watch->own_swing < fmin(swing, 1) / 4;
}

Cause cause_in_run(Simulation *now, const Stepping *stepping) {
    Watch *watch = &now->watch;
    double moves[N_STATES + 1] = {0}, work = (double)stepping->run.count + RUN_COST;
    bool is_first = watch->work == 0;
    watch->work += work;
    watch->debt -= work;
    for (int k = 0; k < N_STATES; k++)
        moves[k] = now->model.v[FIRST_STATE + k] - stepping->run_states[k];
    if (outdoes(watch, watch->leaps, CALM_RUN, stepping->run_states, moves)) return LEAP;
    if (is_first) return START;
    if (watch->debt > 0 && watch->work < 2 * watch->work_at_routine + LOOK_COST) return NO_CAUSE;
    watch->work_at_routine = watch->work;
    for (int k = 0; k < N_STATES; k++) watch->leaps[k] /= 2, watch->rates[k] /= 2;
    return ROUTINE;
}

Cause cause_in_rates(Simulation *now, double step) {
    double moves[N_STATES + 1] = {0}, *v = now->model.v;
    for (int k = 0; k < N_STATES; k++) moves[k] = step * v[FIRST_DERIVATIVE + k];
    bool is_news = outdoes(&now->watch, now->watch.rates, CALM_STEP, v + FIRST_STATE, moves);
    return is_news ? ROUTINE : NO_CAUSE;
}

Status check_step(Instance *self, const Stepping *stepping, Cause cause) {
    Simulation *now = &self->now;
    if (N_STATES == 0 || cause == NO_CAUSE) return STATUS_OK;
    double *memory = malloc(MODE_MEMORY(N_STATES) * sizeof *memory), step = stepping->run.step;
    if (!memory) return fail(self, "out of memory");
    FloatMode host = enter_model_float_mode();
    Model start = now->model;
    rewind_run(stepping, &start);
    Mode mode = examine(now, stepping, start, cause, memory);
    bool rings = suffers(mode, step);
    double time = now->model.v[TIME], shorter = rings ? step_for(mode) : round_step(step / 8);
    bool swings = !rings && cause >= LEAP && 2 * shorter < step &&
                  swings_on(&now->watch, start, &stepping->run, shorter);
    set_float_mode(host);
    free(memory);
    if (!rings && !swings) return STATUS_OK;
    if (swings)
        notify(self, TOO_LONG SWINGS_ON SHORTENED, step, time, stepping->start_time, shorter);
    else if (suffers(mode, shorter) || shorter >= now->watch.step)
        return fail(self, TOO_LONG IN_MODE NO_STEP, step, time, mode.decay, HERTZ(mode));
    else
        notify(self, TOO_LONG IN_MODE SHORTENED, step, time, mode.decay, HERTZ(mode),
               stepping->start_time, shorter);
    now->watch = (Watch){.step = shorter, .start_time = now->watch.start_time};
    return STATUS_DISCARD;
}
