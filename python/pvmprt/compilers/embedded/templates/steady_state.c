/* Solves the n equations a[i][0..n-1] . x = a[i][n] in place, and leaves x in the last column. */
static void eliminate(double a[N_STATES + 1][N_STATES + 1], int n)
{
    for (int column = 0; column < n; column++) {
        int pivot = column;
        for (int row = column; row < n; row++)
            if (fabs(a[row][column]) > fabs(a[pivot][column])) pivot = row;
        const double scale = a[pivot][column];
        for (int j = column; j <= n; j++) {
            const double value = a[pivot][j] / scale;
            a[pivot][j] = a[column][j];
            a[column][j] = value;
        }
        for (int row = 0; row < n; row++) {
            const double factor = a[row][column];
            for (int j = column; j <= n && row != column; j++) a[row][j] -= factor * a[column][j];
        }
    }
}

/* Brings the chosen states to rest by implicit Euler steps that grow until they are Newton steps.
   Unlike Newton's method alone, this finds its way through limiters. */
static const char *settle(Model *m, int simplified, const int at_rest[], const double nominals[],
                          double boldness)
{
    double *const x = m->v + FIRST_STATE, *const rate = m->v + FIRST_DERIVATIVE;
    const double nudge = 1e-7, longest_move = 0.2; /* relative to the nominal values */
    double a[N_STATES + 1][N_STATES + 1], step = 1e-4;
    int index[N_STATES + 1], n = 0;
    const char *fault;
    for (int i = 0; i < N_STATES; i++)
        if (at_rest[i]) index[n++] = i;

    for (int round = 0; round < 100 / boldness; round++) {
        if ((fault = evaluate(m, simplified, 1))) return fault;
        for (int i = 0; i < n; i++) a[i][n] = rate[index[i]] / nominals[index[i]];
        for (int j = 0; j < n; j++) {
            const double saved = x[index[j]];
            x[index[j]] += nudge * nominals[index[j]];
            if ((fault = evaluate(m, simplified, 0))) return fault;
            x[index[j]] = saved;
            for (int i = 0; i < n; i++)
                a[i][j] = (i == j) / step - (rate[index[i]] / nominals[index[i]] - a[i][n]) / nudge;
        }
        eliminate(a, n);
        double move = 0;
        for (int i = 0; i < n; i++)
            if (!(fabs(a[i][n]) <= move)) move = fabs(a[i][n]);
        if (!isfinite(move)) break;
        const double share = move > longest_move ? longest_move / move : 1;
        for (int i = 0; i < n; i++) x[index[i]] += share * a[i][n] * nominals[index[i]];
        if (step > 1e3 && move < 1e-10) return evaluate(m, simplified, 1);
        step = share < 1 ? step / 2 : step * (1 + boldness);
    }
    return "found no steady state for the initial inputs and parameters";
}
