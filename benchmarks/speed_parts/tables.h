/* The rows of the tables that Python hands to the C loops: one for each communication step. */
#define EXPORT __attribute__((visibility("default")))

typedef struct { /* the FMU's six inputs at the start of the step, and the irradiance's slope */
    double irradiance, temperature, vdc_ref, q_ref, grid_voltage, grid_frequency, slope;
} Inputs;

typedef struct { /* at the end of the step */
    double vdc, ipv, ppv, pac, qac;
} Outputs;
