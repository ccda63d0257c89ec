/* Brings the resting states to rest by implicit Euler steps that grow until they are Newton steps.
   Unlike Newton's method alone, this finds its way through limiters. A state whose nominal value
   is 0 has none: its scale is the largest value that it has had, and it may move further. */
static const char *settle(Model *m, int simplified, const double nominals[], double boldness)
{
    enum { n = N_RESTING };
    double *const x = m->v + FIRST_STATE, *const rate = m->v + FIRST_DERIVATIVE;
    const double nudge = 1e-7, longest_move = 0.2; /* relative to the scales */
    double a[n * (n + 1) + 1], scales[n + 1], step = 1e-4;
    const char *fault;
    int worst = 0;
    for (int i = 0; i < n; i++) scales[i] = nominals[i] ? nominals[i] : 10;
    if (n == 0) return start(m, simplified);

    for (int round = 0; round < 100 / boldness; round++) {
        if ((fault = start(m, simplified))) return fault;
        for (int i = 0; i < n; i++) {
            if (!nominals[i]) scales[i] = fmax(scales[i], 10 * fabs(x[resting[i]]));
            a[i * (n + 1) + n] = rate[resting[i]] / scales[i];
            if (!isfinite(rate[resting[i]])) return restless[i];
        }
        for (int j = 0; j < n; j++) {
            const double saved = x[resting[j]], share = nominals[j] ? nudge : nudge / 100;
            x[resting[j]] += share * scales[j];
            if ((fault = start(m, simplified))) return fault;
            x[resting[j]] = saved;
            for (int i = 0; i < n; i++) {
                double *const row = a + i * (n + 1);
                row[j] = (i == j) / step - (rate[resting[i]] / scales[i] - row[n]) / share;
            }
        }
        eliminate(n, a);
        double move = 0;
        for (int i = 0; i < n; i++)
            if (!(fabs(a[i * (n + 1) + n]) <= move)) move = fabs(a[(worst = i) * (n + 1) + n]);
        if (!isfinite(move)) break;
        const double share = move > longest_move ? longest_move / move : 1;
        for (int i = 0; i < n; i++) x[resting[i]] += share * a[i * (n + 1) + n] * scales[i];
        if (step > 1e3 && move < 1e-10) return start(m, simplified);
        step = share < 1 ? step / 2 : step * (1 + boldness);
    }
    return restless[worst];
}
