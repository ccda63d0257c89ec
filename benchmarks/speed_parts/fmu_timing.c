/* Times an FMU for FMI 2.0 with none of Python's time in it. */
#include "fmi2FunctionTypes.h"
#include "tables.h"

static fmi2SetRealTYPE *set_real;
static fmi2SetRealInputDerivativesTYPE *set_derivatives;
static fmi2DoStepTYPE *do_step;
static fmi2GetRealTYPE *get_real;

/* Chooses the FMU for all that follows. */
EXPORT void attach(fmi2SetRealTYPE *set, fmi2SetRealInputDerivativesTYPE *derivatives,
                   fmi2DoStepTYPE *step, fmi2GetRealTYPE *get) {
    set_real = set, set_derivatives = derivatives, do_step = step, get_real = get;
}

/* Replays a table of inputs. Returns the number of steps that succeeded. */
EXPORT long replay(fmi2Component fmu, const fmi2ValueReference inputs[6],
                   const fmi2ValueReference outputs[5], const Inputs *u, Outputs *y, long rows,
                   double period, int ramps) {
    const fmi2Integer first_order = 1;
    for (long row = 0; row < rows; row++) {
        Inputs now = u[row];
        if (!ramps) now.irradiance += now.slope * period; /* as the master does */
        if (set_real(fmu, inputs, 6, (double *)&now) > fmi2Warning ||
            (ramps && set_derivatives(fmu, inputs, 1, &first_order, &now.slope) > fmi2Warning) ||
            do_step(fmu, row * period, period, fmi2True) > fmi2Warning ||
            get_real(fmu, outputs, 5, (double *)(y + row)) > fmi2Warning)
            return row;
    }
    return rows;
}
