/* Finds the mode of a model's dynamics that explicit Euler follows worst. It needs nothing else of
   the runtime, so that any FMU with that method can include it. */
#ifndef MODES_H
#define MODES_H

#include <float.h>
#include <math.h>
#include <stdbool.h>

/* A step h multiplies the mode of an eigenvalue z by 1 + h z. That takes h |z|^2 / 2 from its
   decay, so that it rings, and with all of the decay taken it grows. These are shares of the decay.
   An oscillation's loss counts twice, since the error lasts for many steps. One that grows in the
   model itself may gain as large a share of its growth. */
static const double MOST_LOSS = 0.6, LOSS_WHEN_SHORTENED = 0.2;
/* A mode that does not decay counts as decaying by this share in the time that it has lasted. */
static const double LEAST_DECAY = 0.02;
static const double SHORTEST_STEP = 1e-7; /* s */

typedef struct {
    double decay, speed; /* the eigenvalue is -decay + j speed, in 1/s */
    double limit;        /* the step at which its loss is 1, in s */
} Mode;
#define NO_MODE ((Mode){0, 0, INFINITY})

#define AT(i, j) a[(i) * n + (j)]

/* Scales the states so that each row weighs about as much as its column, which limits rounding. */
static void balance(int n, double a[]) {
    for (int pass = 0; pass < 3 * n; pass++) {
        int i = pass % n;
        double row = 0, column = 0;
        for (int j = 0; j < n; j++)
            if (j != i) row += fabs(AT(i, j)), column += fabs(AT(j, i));
        double up = row > 0 && column > 0 ? sqrt(row / column) : 1, down = 1 / up;
        for (int j = 0; j < n; j++) AT(i, j) *= down, AT(j, i) *= up;
    }
}

/* Householder's reflection of the states from `first` on, which turns v onto the first of them. It
   is applied to the rows from column `left` to `right`, and to the columns from `top` to `bottom`. */
static inline void reflect(int n, double a[], double v[], int first, int size, int left, int right,
                           int top, int bottom) {
    double rest = 0;
    for (int k = 1; k < size; k++) rest += v[k] * v[k];
    if (rest < DBL_MIN) return;
    double length = copysign(sqrt(v[0] * v[0] + rest), v[0]);
    v[0] += length;
    double weight = 1 / (length * v[0]);
    for (int j = left; j <= right; j++) {
        double sum = 0;
        for (int k = 0; k < size; k++) sum += v[k] * AT(first + k, j);
        for (int k = 0; k < size; k++) AT(first + k, j) -= weight * sum * v[k];
    }
    for (int i = top; i <= bottom; i++) {
        double sum = 0;
        for (int k = 0; k < size; k++) sum += v[k] * AT(i, first + k);
        for (int k = 0; k < size; k++) AT(i, first + k) -= weight * sum * v[k];
    }
}

/* One sweep of Francis's QR method over a block of a Hessenberg matrix, with two shifts. */
static void sweep(int n, double a[], int low, int high, double sum, double product) {
    double corner = AT(low, low), below = AT(low + 1, low);
    double v[] = {corner * (corner - sum) + AT(low, low + 1) * below + product,
                  below * (corner + AT(low + 1, low + 1) - sum), below * AT(low + 2, low + 1)};
    for (int k = low; k < high - 1; k++) {
        reflect(n, a, v, k, 3, k > low ? k - 1 : low, high, low, k + 3 < high ? k + 3 : high);
        for (int i = 0; i < 3 && k + 1 + i <= high; i++) v[i] = AT(k + 1 + i, k);
    }
    reflect(n, a, v, high - 1, 2, high - 2, high, low, high);
}

/* The eigenvalues of a matrix of finite numbers, which it overwrites. */
static void find_eigenvalues(int n, double a[], double real[], double imaginary[]) {
    double norm = 0;
    balance(n, a);
    for (int k = 0; k < n * n; k++) norm += fabs(a[k]);
    for (int k = 1; k < n - 1; k++) {
        for (int i = k; i < n; i++) real[i - k] = AT(i, k - 1);
        reflect(n, a, real, k, n - k, k - 1, n - 1, 0, n - 1);
    }
    for (int high = n - 1, tries = 0; high >= 0;) {
        /* Equal eigenvalues converge slowly, so the tolerance grows until the block splits. */
        double negligible = ldexp(DBL_EPSILON * norm, tries / 4);
        int low = high;
        while (low > 0 && fabs(AT(low, low - 1)) > negligible) low--;
        double last = AT(high, high);
        if (low == high) {
            real[high] = last, imaginary[high] = 0;
            high--, tries = 0;
            continue;
        }
        double before = AT(high - 1, high - 1), across = AT(high, high - 1) * AT(high - 1, high);
        if (low == high - 1) {
            double square = (before - last) * (before - last) / 4 + across, root = sqrt(fabs(square));
            for (int side = -1; side <= 1; side += 2, high--) {
                real[high] = (before + last) / 2 + (square > 0 ? side * root : 0);
                imaginary[high] = square > 0 ? 0 : side * root;
            }
            tries = 0;
        } else if (++tries % 10) {
            sweep(n, a, low, high, before + last, before * last - across);
        } else { /* Any other shift ends a cycle. */
            double shift = last + fabs(AT(high, high - 1)) + fabs(AT(high - 1, high - 2));
            sweep(n, a, low, high, 2 * shift, shift * shift);
        }
    }
}

/* Sets the derivatives at these states, or returns false. */
typedef bool Rates(void *model, const double states[], double rates[]);

#define MODE_MEMORY(n) ((n) * ((n) + 4) + 1)
#define NUDGE(i) (side * (1e-8 * nominals[i] + 1e-10 * fabs(states[i])))

/* The slopes are taken a little to one `side` of the states, 1 or -1, since a model often rests
   right on a limiter's kink or on a jump, where differences mislead. */
static Mode mode_at(Rates *rates, void *model, int n, const double states[],
                    const double nominals[], int side, double age, double memory[]) {
    double *a = memory, *x = a + n * n, *real = x + n, *imaginary = real + n;
    Mode worst = NO_MODE;
    for (int i = 0; i < n; i++) x[i] = states[i] + (100 + i * 37 % 101) * NUDGE(i);
    if (!rates(model, x, real)) return worst;
    for (int i = 0; i < n; i++) {
        double saved = x[i], per_move = 1 / ((x[i] += NUDGE(i)) - saved);
        if (!rates(model, x, &AT(i, 0))) return worst;
        x[i] = saved;
        for (int j = 0; j < n; j++) {
            double slope = (AT(i, j) - real[j]) * per_move;
            AT(i, j) = fabs(slope) < 1e50 ? slope : 0;
        }
    }
    find_eigenvalues(n, a, real, imaginary);
    for (int i = 0; i < n; i++) {
        double decay = 0 - real[i], speed = fabs(imaginary[i]), least = LEAST_DECAY / (1 + age);
        double limit = fmax(fabs(decay), least) / (fmax(decay, 0) * decay / 2 + speed * speed);
        if (limit < worst.limit) worst = (Mode){decay, speed, limit};
    }
    return worst;
}

/* A step may jump right over a narrow band in which the model is stiff, as a lag with a limited
   rate is. Then a state turns back at the next step. Finds where on the way it turns, if one does. */
static bool find_turn(Rates *rates, void *model, int n, const double states[],
                      const double nominals[], double step, double turn[], double memory[]) {
    double *first = memory, *later = first + n, widest = 1000 / step, share = 1; /* in nudges */
    int side = 1, k = -1;
    if (!rates(model, states, first)) return false;
    for (int halvings = 1; halvings <= 30; halvings++) {
        for (int i = 0; i < n; i++) turn[i] = states[i] + share * step * first[i];
        if (!rates(model, turn, later)) return false;
        for (int i = 0; i < n && halvings == 1; i++)
            if (first[i] * later[i] < 0 && fabs(first[i]) / NUDGE(i) > widest)
                widest = fabs(first[i]) / NUDGE(i), k = i;
        if (k < 0) return false;
        share += ldexp(first[k] * later[k] < 0 ? -1 : 1, -halvings);
    }
    return true;
}
#undef NUDGE
#undef AT

static inline bool suffers(Mode mode, double step) { return step > MOST_LOSS * mode.limit; }

/* Looks at a model that has run for `age` seconds, and is about to take this step. */
static Mode worst_mode(Rates *rates, void *model, int n, const double states[],
                       const double nominals[], int side, double age, double step, double memory[]) {
    double *turn = memory, *rest = turn + n;
    Mode mode = mode_at(rates, model, n, states, nominals, side, age, rest);
    if (suffers(mode, step) || !find_turn(rates, model, n, states, nominals, step, turn, rest))
        return mode;
    return mode_at(rates, model, n, turn, nominals, side, age, rest);
}

/* The time in which a mode turns or decays by a radian. */
static inline double radian_of(Mode mode) { return 1 / hypot(mode.decay, mode.speed); }

/* One look proves little, for the model may only be passing a place where a mode is weak. It takes
   eight in a row, a radian apart and from either side, or two if a step spans whole radians. */
typedef struct {
    int looks;
    double radians;
    Mode mildest;
} Evidence;

static bool is_proof(Evidence *evidence, Mode mode, double step) {
    if (evidence->looks++ == 0 || mode.limit > evidence->mildest.limit) evidence->mildest = mode;
    evidence->radians += step / radian_of(mode);
    return evidence->looks >= (evidence->radians < 4 ? 8 : 2);
}

/* A round step of at most this length, or else the shortest. */
static double round_step(double longest) {
    static const double round_steps[] = {1e-4, 5e-5, 2e-5, 1e-5, 5e-6, 2e-6, 1e-6, 5e-7, 2e-7};
    for (int k = 0; k < (int)(sizeof round_steps / sizeof *round_steps); k++)
        if (round_steps[k] <= longest) return round_steps[k];
    return SHORTEST_STEP;
}

static double step_for(Mode mode) { return round_step(LOSS_WHEN_SHORTENED * mode.limit); }

/* The parts of a message. */
#define TOO_LONG "a step of %.3g s is too long for the model at time %.9g s: explicit Euler would "
#define IN_MODE "ring or grow more than the model does, in a mode with a decay of %.3g/s at %.3g Hz. "
#define SWINGS_ON "swing on where the model settles. "
#define SHORTENED "From time %.9g s on, the run takes solverStep = %g s"
#define NO_STEP "No solverStep is short enough. Slow or damp that mode, or use a variable step"
#define HERTZ(mode) ((mode).speed / 6.283185307179586)

#endif
