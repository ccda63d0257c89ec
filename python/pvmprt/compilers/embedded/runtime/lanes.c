/* Beyond FMI: steps several instances through rows of inputs, each in a lane of the processor's
   vectors. The results are those of FMI's own calls, bit for bit.

   The lanes share their fast steps alone. A lane that needs anything else does it by itself, and
   then joins the others again, however many steps ahead of them it has got. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "float_mode.h"
#include "instance.h"

/* One call sets the command, and then for each of `every` rows sets the inputs and their slopes,
   takes a step, and reads the outputs. All variables are reals. */
typedef struct {
    void *instance;                            /* in step mode */
    const uint32_t *inputs, *slopes, *outputs; /* value references; a slope's is its input's */
    size_t input_count, slope_count, output_count;
    const double *input_rows; /* each with the inputs, and then the slopes */
    double *output_rows;
    double period; /* s: the step to row r starts at (first + r - 1) * period */
    int64_t first;
    int64_t row, last, every; /* the last row that is filled in, and the table's last */
    uint32_t command_reference;
    int32_t status; /* FMI's: a lane that has failed or ended is left alone */
    double command;
} pvmprtLane;

typedef struct {
    pvmprtLane *lane;
    int64_t last_row;
    Stepping stepping;
} Task;

/* A lane joins the others after this many fast steps, so that one in a limit does not stop them. */
enum { PATIENCE = 1 };

static Status begin_row(Task *task) {
    const pvmprtLane *lane = task->lane;
    Instance *self = lane->instance;
    const double *values = lane->input_rows;
    values += (size_t)(lane->row + 1) * (lane->input_count + lane->slope_count);
    for (size_t k = 0; k < lane->input_count; k++)
        if (set_value(self, TYPE_REAL, lane->inputs[k], *values++)) return STATUS_ERROR;
    for (size_t k = 0; k < lane->slope_count; k++)
        if (set_slope(self, lane->slopes[k], 1, *values++)) return STATUS_ERROR;
    double time = (double)(lane->first + lane->row) * lane->period;
    return begin_step(self, &task->stepping, time, lane->period);
}

static Status end_row(pvmprtLane *lane) {
    Instance *self = lane->instance;
    if (self->now.has_ended) return discard(self, "the model has ended the simulation");
    double *values = lane->output_rows + (size_t)(lane->row + 1) * lane->output_count;
    for (size_t k = 0; k < lane->output_count; k++)
        if (get_value(self, TYPE_REAL, lane->outputs[k], values++)) return STATUS_ERROR;
    lane->row++;
    return STATUS_OK;
}

/* Finds the task's next run of steps, in this row or a later one. Returns whether there is one. */
static bool find_run(Task *task) {
    pvmprtLane *lane = task->lane;
    while (lane->status == STATUS_OK && !begin_run(lane->instance, &task->stepping)) {
        if ((lane->status = end_row(lane)) || lane->row == task->last_row) return false;
        lane->status = begin_row(task);
    }
    return lane->status == STATUS_OK;
}

static bool begin_task(Task *task, pvmprtLane *lane) {
    Instance *self = lane->instance;
    task->lane = lane;
    task->last_row = lane->last - lane->row < lane->every ? lane->last : lane->row + lane->every;
    if (!allowed(self, "pvmprtStepLanes", CO_SIMULATION | STEP_MODE))
        lane->status = STATUS_ERROR;
    else if (self->intermediate_update)
        lane->status = fail(self, "an instance with intermediate updates cannot run in a lane");
    else if (!(lane->status = set_value(self, TYPE_REAL, lane->command_reference, lane->command)))
        lane->status = begin_row(task);
    return find_run(task);
}

/* Goes on with one lane until it can join the others, or has nothing more to do. Like its caller
   it runs in the model's floating-point mode. */
static bool go_alone(Task *task, Lanes *lanes, int lane, long patience, FloatMode host) {
    Run *run = &task->stepping.run;
    for (bool goes_on = true; goes_on; enter_model_float_mode()) {
        const char *fault = model_advance(run, lanes, lane, patience);
        if (!fault && run->taken < run->count) return true;
        set_float_mode(host);
        task->lane->status = end_run(task->lane->instance, &task->stepping, fault);
        goes_on = find_run(task);
    }
    return false;
}

static void run_together(Task tasks[], int width, LaneStepper *stepper) {
    Lanes lanes;
    if (width > 1) memset(&lanes, 0, sizeof lanes);
    for (int k = 0; k < width; k++) lanes.is_live[k] = lanes.has_left[k] = true;
    FloatMode host = enter_model_float_mode();
    for (int live = width;;) {
        long count = LONG_MAX;
        for (int k = 0; k < width; k++) {
            const Run *run = &tasks[k].stepping.run;
            if (lanes.is_live[k] && (lanes.has_left[k] || run->taken == run->count)) {
                long patience = stepper && live > 1 ? PATIENCE : LONG_MAX;
                live -= !(lanes.is_live[k] = go_alone(&tasks[k], &lanes, k, patience, host));
            }
            if (lanes.is_live[k] && run->count - run->taken < count)
                count = run->count - run->taken;
        }
        if (live == 0) break;
        long taken = stepper(&lanes, width, count);
        for (int k = 0; k < width; k++)
            if (lanes.is_live[k]) tasks[k].stepping.run.taken += taken;
    }
    set_float_mode(host);
}

#if defined _WIN32 || defined __CYGWIN__
__declspec(dllexport)
#elif defined __GNUC__
__attribute__((visibility("default")))
#endif
/* Returns how many of the lanes have failed or ended in this call. */
int pvmprtStepLanes(pvmprtLane *const lanes[], size_t count) {
    const char *limit = count > 1 ? getenv("PVMPRT_VECTORS") : "none";
    bool may_use_vectors = !limit || strcmp(limit, "none") != 0;
    bool may_use_avx512 = !limit || strcmp(limit, "avx2") != 0;
    int failures = 0;
    for (size_t next = 0; next < count;) {
        Task tasks[N_LANES];
        int width = 0;
        for (; next < count && width < N_LANES; next++) {
            pvmprtLane *lane = lanes[next];
            if (lane->status > STATUS_WARNING || lane->row >= lane->last || lane->every < 1)
                continue;
            if (begin_task(&tasks[width], lane))
                width++;
            else
                failures += lane->status != STATUS_OK;
        }
        LaneStepper *stepper = may_use_vectors ? model_lane_stepper(width, may_use_avx512) : NULL;
        run_together(tasks, width, stepper);
        for (int k = 0; k < width; k++) failures += tasks[k].lane->status != STATUS_OK;
    }
    return failures;
}
