/* Co-simulation: divides a communication step into the solver's steps, ramps the inputs, and stops
   for events. An event waits for the end of the solver's step in which it falls. */
#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "float_mode.h"
#include "instance.h"

/* By how much the master's clock may differ from the end of the last step, beside rounding. */
static const double CLOCK_TOLERANCE = 1e-6; /* s */
/* The share of a solver step that a communication step may run over without taking one more. */
static const double STEP_TOLERANCE = 1e-3;
/* The share of its own length by which a ramp may pass a bound, and is then taken to end on it. */
static const double RAMP_TOLERANCE = 1e-6;
static const double MAX_COUNT = 2147483647; /* what a long holds on every platform */
enum { LONGEST_RUN = 1 << 14 }; /* steps, after which the step may be checked */

Status set_slope(Instance *self, uint32_t reference, int order, double slope) {
    if (check_input(self, reference)) return STATUS_ERROR;
    const char *name = declarations[reference].name;
    if (order < 1 || declarations[reference].is_discrete)
        return fail(self, "%s has no derivative of order %d", name, order);
    if (!isfinite(slope)) return fail(self, "the derivative of %s must be a finite number", name);
    /* The standard lets a master offer any order, and gives an FMU no way to say which it uses. */
    if (order > 1) return STATUS_OK;
    self->now.slopes[reference - FIRST_INPUT] = slope;
    self->now.slope_is_new[reference - FIRST_INPUT] = true;
    return STATUS_OK;
}

/* A master may work out a length as the difference of two rounded times. */
static double rounding_of(double time, double length) {
    return 4 * DBL_EPSILON * (fabs(time) + length);
}

/* Finds where the ramps leave the inputs after `length`. */
static Status find_ramp_ends(Instance *self, double length, double ends[]) {
    const Simulation *now = &self->now;
    double rounding = rounding_of(now->model.v[TIME], length);
    for (int k = 0; k < N_INPUTS; k++) {
        const Declaration *input = &declarations[FIRST_INPUT + k];
        double start = now->model.v[FIRST_INPUT + k], slope = now->slopes[k];
        double end = start + slope * length;
        ends[k] = end < input->minimum   ? input->minimum
                  : end > input->maximum ? input->maximum
                                         : end;
        double slack =
            fabs(slope) * (RAMP_TOLERANCE * length + rounding) + 4 * DBL_EPSILON * fabs(start);
        if (!isfinite(end) || fabs(end - ends[k]) > slack)
            return fail(self,
                        "the derivative of %s carries it to %.15g%s by time %.15g s, outside its "
                        "range of %.15g to %.15g%s",
                        input->name, end, input->unit, now->model.v[TIME] + length, input->minimum,
                        input->maximum, input->unit);
    }
    return STATUS_OK;
}

/* How many of the steps that are left it takes to reach the next event that is known ahead. */
static long steps_to_event(const Model *model, double step, long left) {
    double now = (model->v[TIME] + soon(model)) / 2, steps = ceil((model->next_event - now) / step);
    return !(steps < (double)left) ? left : steps < 1 ? 1 : (long)steps;
}

static Status divide(Instance *self, Stepping *stepping) {
    double length = stepping->length, longest = self->now.watch.step;
    double tolerance = STEP_TOLERANCE + rounding_of(stepping->start_time, length) / longest;
    double steps = ceil(length / longest - (tolerance < 0.5 ? tolerance : 0.5));
    if (steps > MAX_COUNT)
        return fail(self, "a step of %g s is more than %.0f times solverStep", length, MAX_COUNT);
    stepping->count = steps < 1 ? 1 : (long)steps;
    stepping->taken = 0;
    stepping->run.step = length / (double)stepping->count;
    return STATUS_OK;
}

static Status begin_steps(Instance *self, Stepping *stepping, double length, double end_time) {
    Simulation *now = &self->now;
    Model *model = &now->model;
    stepping->start_time = model->v[TIME];
    stepping->end_time = end_time;
    stepping->length = length;
    stepping->run.model = model;
    stepping->run.slopes = now->slopes;
    memcpy(stepping->starts, model->v + FIRST_INPUT, N_INPUTS * sizeof(double));
    if (divide(self, stepping) || find_ramp_ends(self, length, stepping->ends)) return STATUS_ERROR;
    memset(now->slope_is_new, false, sizeof now->slope_is_new);
    if (now->inputs_are_new && handle_events(self)) return STATUS_ERROR;
    memcpy(stepping->states, model->v + FIRST_STATE, N_STATES * sizeof(double));
    memcpy(stepping->held, model->held, sizeof model->held);
    memcpy(stepping->guesses, model->work, N_GUESSES * sizeof(double));
    stepping->next_event = model->next_event;
    return STATUS_OK;
}

/* Sets the time and the inputs to what they are after so many of the solver's steps. */
static void move_to(const Stepping *stepping, long taken, double v[]) {
    bool is_over = taken == stepping->count;
    double passed = (double)taken * stepping->run.step;
    v[TIME] = is_over ? stepping->end_time : stepping->start_time + passed;
    for (int k = 0; k < N_INPUTS; k++)
        v[FIRST_INPUT + k] =
            is_over ? stepping->ends[k] : stepping->starts[k] + stepping->run.slopes[k] * passed;
}

void rewind_run(const Stepping *stepping, Model *model) {
    move_to(stepping, stepping->run_start, model->v);
    memcpy(model->v + FIRST_STATE, stepping->run_states, N_STATES * sizeof(double));
    memcpy(model->work, stepping->guesses, N_GUESSES * sizeof(double));
}

/* Goes back to the start of the communication step, to take it in shorter steps. */
static Status begin_again(Instance *self, Stepping *stepping) {
    Model *model = &self->now.model;
    move_to(stepping, 0, model->v);
    memcpy(model->v + FIRST_STATE, stepping->states, N_STATES * sizeof(double));
    memcpy(model->held, stepping->held, sizeof model->held);
    memcpy(model->work, stepping->guesses, N_GUESSES * sizeof(double));
    model->next_event = stepping->next_event;
    self->now.evaluated = false;
    return divide(self, stepping);
}

Status begin_step(Instance *self, Stepping *stepping, double time, double length) {
    Simulation *now = &self->now;
    double *v = now->model.v;
    stepping->count = stepping->taken = 0;
    if (now->has_ended) return STATUS_OK;
    if (!isfinite(length) || length <= 0)
        return fail(self, "the communication step must be positive and finite, not %g s", length);
    double rounding = rounding_of(v[TIME], length);
    if (!isfinite(time) || fabs(time - v[TIME]) > CLOCK_TOLERANCE + rounding)
        return fail(self, "the step starts at time %.15g s, but the FMU is at %.15g s", time,
                    v[TIME]);
    if (time + length > now->stop_time + CLOCK_TOLERANCE + rounding)
        return fail(self, "the step ends at time %.15g s, after the stop time of %.15g s",
                    time + length, now->stop_time);
    v[TIME] = time;
    return begin_steps(self, stepping, length, time + length);
}

bool begin_run(Instance *self, Stepping *stepping) {
    Run *run = &stepping->run;
    long left = stepping->count - stepping->taken;
    if (left == 0 || self->now.has_ended) return false;
    run->count = steps_to_event(run->model, run->step, left < LONGEST_RUN ? left : LONGEST_RUN);
    run->taken = 0;
    stepping->run_start = stepping->taken;
    memcpy(stepping->run_states, run->model->v + FIRST_STATE, N_STATES * sizeof(double));
    return true;
}

Status end_run(Instance *self, Stepping *stepping, const char *fault) {
    Simulation *now = &self->now;
    now->evaluated = false;
    if (!fault) move_to(stepping, stepping->taken += stepping->run.count, now->model.v);
    bool is_sound = !fault && has_finite_states(&now->model);
    /* First before the events, which may end the dynamics that the run had. */
    Status verdict = check_step(self, stepping, is_sound ? cause_in_run(now, stepping) : FAULT);
    if (is_sound && verdict == STATUS_OK) {
        if ((fault = update_quietly(now)) || has_new_violation(now))
            verdict = check_step(self, stepping, FAULT);
        /* The master is about to read the outputs, so the derivatives come free. */
        else if (stepping->taken == stepping->count && !evaluate_quietly(now))
            verdict = check_step(self, stepping, cause_in_rates(now, stepping->run.step));
    }
    if (verdict) return verdict == STATUS_DISCARD ? begin_again(self, stepping) : verdict;
    if (fault) return fail(self, "%s, at time %.15g s", fault, now->model.v[TIME]);
    return is_sound ? check_assertions(self) : check_finite(self, FIRST_STATE, FIRST_DERIVATIVE);
}

static Status finish_alone(Instance *self, Stepping *stepping) {
    Lanes lanes;
    while (begin_run(self, stepping)) {
        FloatMode host = enter_model_float_mode();
        const char *fault = model_advance(&stepping->run, &lanes, 0, LONG_MAX);
        set_float_mode(host);
        if (end_run(self, stepping, fault)) return STATUS_ERROR;
    }
    return STATUS_OK;
}

Status do_step(Instance *self, double time, double length, void (*after_each)(Instance *)) {
    Stepping stepping;
    if (begin_step(self, &stepping, time, length)) return STATUS_ERROR;
    if (!after_each) return finish_alone(self, &stepping);

    for (long count = stepping.count, k = 1; k <= count && !self->now.has_ended; k++) {
        double step = length / (double)count, end = time + (k < count ? (double)k * step : length);
        if (begin_steps(self, &stepping, step, end) || finish_alone(self, &stepping))
            return STATUS_ERROR;
        const char *function = self->function;
        self->failed_in_update = false;
        enter_mode(self, INTERMEDIATE_UPDATE_MODE);
        after_each(self);
        enter_mode(self, STEP_MODE);
        self->function = function;
        if (self->failed_in_update)
            return fail(self, "a call failed in the intermediate update at time %.15g s", end);
    }
    return STATUS_OK;
}
