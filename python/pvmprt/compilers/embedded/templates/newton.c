/* Solves n linear equations, each a row of n factors and a right side, and leaves the solution in
   place of the right sides. */
INLINED void eliminate(int n, double *rows)
{
    for (int column = 0; column < n; column++) {
        double *const top = rows + column * (n + 1), *pivot = top;
        for (double *row = top; row < rows + n * (n + 1); row += n + 1)
            if (fabs(row[column]) > fabs(pivot[column])) pivot = row;
        const double scale = pivot[column];
        for (int j = column; j <= n; j++) {
            const double value = pivot[j] / scale;
            pivot[j] = top[j];
            top[j] = value;
        }
        for (double *row = rows; row < rows + n * (n + 1); row += n + 1) {
            const double factor = row[column];
            for (int j = column; j <= n && row != top; j++) row[j] -= factor * top[j];
        }
    }
}

enum { SOLVED, UNSOLVED, STUCK };
#define NEWTON_MEMORY(n) (2 * (n) + 3)

/* One round of Newton's method on the n unknowns x. Each row has the slopes of a residual at x, and
   then the residual. The memory starts as zeros. */
INLINED int newton(int n, double x[], double rows[], const double scales[], double tolerance,
                   double memory[])
{
    double *const moves = memory, *const sizes = memory + n, *const last_misfit = memory + 2 * n;
    double *const last_length = last_misfit + 1, *const round = last_misfit + 2;
    const double rounding = 1e-5; /* a move this short fails to help only through rounding */
    if (++*round > MOST_PASSES) return STUCK;

    /* Take back half of a move that has not helped. That can stall at a kink, so in later rounds
       only a move to where the residuals have no value is taken back. */
    if (*last_misfit > 0) {
        double misfit = 0;
        for (int i = 0; i < n; i++) misfit += fabs(rows[i * (n + 1) + n]) / sizes[i];
        if (misfit >= *last_misfit && isfinite(misfit) && *last_length <= rounding) return SOLVED;
        if (!(misfit < (*round > 100 ? INFINITY : *last_misfit))) {
            for (int i = 0; i < n; i++) x[i] += moves[i] /= 2;
            return UNSOLVED;
        }
    }

    double misfit = 0, length = 0;
    int is_exact = 1, is_finite = 1;
    for (int i = 0; i < n; i++) {
        const double *const row = rows + i * (n + 1);
        sizes[i] = 0;
        for (int j = 0; j < n; j++) sizes[i] += fabs(row[j]) * scales[j];
        misfit += fabs(row[n]) / sizes[i];
        is_exact &= row[n] == 0;
        is_finite &= isfinite(sizes[i]) != 0;
    }
    if (is_exact) return SOLVED;
    eliminate(n, rows);
    for (int i = 0; i < n; i++) length += fabs(moves[i] = rows[i * (n + 1) + n]) / scales[i];

    if (!is_finite || !isfinite(length)) { /* The slopes show no way from here, so step aside. */
        for (int i = 0; i < n; i++) x[i] += 0.01 * (i + 1) * *round * scales[i];
        *last_misfit = 0;
        return UNSOLVED;
    }
    for (int i = 0; i < n; i++) x[i] -= moves[i];
    *last_misfit = misfit;
    *last_length = length;
    return length <= tolerance ? SOLVED : UNSOLVED;
}
