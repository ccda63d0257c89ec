/* The floor: PVMPRT.PVPlant as a plain C loop, with explicit Euler and one warm-started Newton step.
   It is a yardstick and no part of the product. parameters.h holds the FMU's default parameters,
   so every constant is folded by the compiler. Ac quantities are per unit of the inverter. */
#include <complex.h>
#include <math.h>

#include "float_mode.h"
#include "parameters.h"
#include "tables.h"

#define INLINE static inline __attribute__((always_inline))

typedef struct {
    double vdc, junction, id, iq, angle;
    double measured_d, measured_q, lowest, target;
    double dc_integral, q_integral, integral_d, integral_q, pll_integral, phase;
} State;

typedef struct { /* a module at one temperature */
    double light, saturation, per_volt;
} Cell;

INLINE Cell cell_at(double T) {
    const double T0 = 298.15, gap = 1.121, gap_slope = -0.0002677, k = 8.617333262e-5;
    return (Cell){
        .light = (photocurrent + temperatureCoefficient * (1 - adjust / 100) * (T - T0)) / 1000,
        .saturation = saturationCurrent * pow(T / T0, 3) *
                      exp(gap / (k * T0) - gap * (1 + gap_slope * (T - T0)) / (k * T)),
        .per_volt = T0 / (idealityVoltage * T),
    };
}

/* Takes one Newton step on the diode equation, and returns the array's current. */
INLINE double array_current(State *x, Cell cell, double sun) {
    const double shunt = sun * (1 / (1000 * shuntResistance)), rs = seriesResistance;
    const double growth = exp(x->junction * cell.per_volt);
    const double rest = sun * cell.light + cell.saturation - shunt * x->junction;
    const double terminal = x->vdc * (1 / modulesInSeries);
    const double residual = (x->junction - terminal - rs * rest) + rs * cell.saturation * growth;
    x->junction -= residual / ((1 + rs * shunt) + rs * cell.saturation * cell.per_volt * growth);
    return x->junction > terminal ? (x->junction - terminal) * (strings / rs) : 0;
}

/* One communication step. Without `trigonometry`, the source's phasor is turned by the small angle
   of each step, and libm sets it only at the start. */
INLINE void advance(State *state, const Inputs *u, long count, Outputs *y, const int trigonometry) {
    const double h = solverStep, nominal = 2 * M_PI * nominalFrequency;
    const double V = acVoltage * sqrt(2.0 / 3), Z = acVoltage * acVoltage / ratedPower;
    const double size = transformerPower / ratedPower;
    const double rf = filterResistance / Z, r = rf + windingResistance / size;
    const double lf = filterInductance / Z, l = lf + leakageReactance / (size * nominal);
    const double G = size / coreResistance, B = size / magnetizingReactance;
    /* The grid and the magnetising branch as one source behind one impedance. */
    const double complex grid =
        (1 + I * gridXOverR) / (shortCircuitRatio * sqrt(1 + gridXOverR * gridXOverR));
    const double complex divider = 1 / (1 + grid * (G - I * B)), impedance = grid * divider;
    const double R = creal(impedance), X = cimag(impedance);
    /* The voltage that drives the current is shared between the plant's and the grid's inductance. */
    const double complex lg = cimag(grid) / nominal * divider, share = lg / (l + lg);
    const double source = u->grid_voltage * cabs(divider), shift = carg(divider);
    const double slip = 2 * M_PI * u->grid_frequency - nominal, q_ref = u->q_ref / ratedPower;
    const double headroom = 1.02 * 2 * V / modulationLimit;
    const Cell cell = cell_at(u->temperature);
    const double rise = u->slope * h, vdc_ref = u->vdc_ref;

    State x = *state;
    double sun = u->irradiance;
    double ed = source * cos(x.angle + shift), eq = source * sin(x.angle + shift);
    for (long n = 0;; n++, sun += rise) {
        const double ipv = array_current(&x, cell, sun), per_vdc = 1 / x.vdc;
        const double drift = kpPll * x.measured_q + x.pll_integral, omega = nominal + drift;

        /* The outer controls, and the current limit. */
        const double wanted = vdc_ref > x.lowest ? vdc_ref : x.lowest;
        const double error = (x.vdc - x.target) * (1 / dcVoltageBase);
        const double demand =
            kpVdc * error + x.dc_integral + feedForwardShare / ratedPower * x.vdc * ipv;
        double id_ref = demand, iq_ref = x.q_integral;
        double dc_rate = error, q_rate = 0;
        if (id_ref * id_ref + iq_ref * iq_ref > currentLimit * currentLimit) {
            if (fabs(id_ref) > currentLimit) id_ref = copysign(currentLimit, id_ref);
            const double room = 1.03 * 1.03 * currentLimit * currentLimit - id_ref * id_ref;
            if (iq_ref * iq_ref > room) iq_ref = copysign(sqrt(room), iq_ref);
            dc_rate += (id_ref - demand) * (1 / kpVdc);
            q_rate += iq_ref - x.q_integral;
        }

        /* The current control (6, 7), and the converter (1) with its limit. */
        double rate_d = id_ref - x.id, rate_q = iq_ref - x.iq;
        double td = x.measured_d - omega * lf * x.iq + rf * x.id + x.integral_d + kpCurrent * rate_d;
        double tq = x.measured_q + omega * lf * x.id + rf * x.iq + x.integral_q + kpCurrent * rate_q;
        const double asked = td * td + tq * tq, most = x.vdc * (modulationLimit / (2 * V));
        if (asked > most * most) {
            const double scale = most / sqrt(asked);
            rate_d += (scale - 1) * td * (1 / kpCurrent);
            rate_q += (scale - 1) * tq * (1 / kpCurrent);
            td *= scale;
            tq *= scale;
        }

        /* The filter (4, 5), the leakage and the grid carry one current. */
        const double steady_d = ed + (R * x.id - X * x.iq), steady_q = eq + (R * x.iq + X * x.id);
        const double push_d = td - steady_d - (r * x.id - nominal * l * x.iq);
        const double push_q = tq - steady_q - (r * x.iq + nominal * l * x.id);
        const double vd = steady_d + (creal(share) * push_d - cimag(share) * push_q);
        const double vq = steady_q + (creal(share) * push_q + cimag(share) * push_d);
        const double spare = currentLimit * currentLimit - id_ref * id_ref;
        double goal = x.q_integral + (vq * x.id - vd * x.iq - B * (vd * vd + vq * vq)) - q_ref;
        if (goal * goal > spare) goal = copysign(sqrt(spare > 1e-12 ? spare : 1e-12), goal);
        q_rate += goal - x.q_integral;
        if (n == count) {
            y->vdc = x.vdc;
            y->ipv = ipv;
            y->ppv = x.vdc * ipv;
            y->pac = ratedPower * (vd * x.id + vq * x.iq - G * (vd * vd + vq * vq));
            y->qac = ratedPower * (vq * x.id - vd * x.iq - B * (vd * vd + vq * vq));
            break;
        }
        const double drop_d = td - (vd + r * x.id), drop_q = tq - (vq + r * x.iq);
        const double between_d = td - rf * x.id - lf / l * drop_d;
        const double between_q = tq - rf * x.iq - lf / l * drop_q;
        const double id = x.id, iq = x.iq, turn = h * (slip - drift);

        x.vdc = x.vdc + h / dcCapacitance * ipv -
                (td * id + tq * iq) * (h * ratedPower / dcCapacitance * per_vdc);
        x.id = id + h * omega * iq + h / l * drop_d;
        x.iq = iq - h * omega * id + h / l * drop_q;
        x.lowest += h / (2 * 0.02 * dcVoltageBase) *
                    (headroom * headroom * asked - x.lowest * x.lowest);
        x.dc_integral += h * kiVdc * dc_rate;
        x.q_integral += h * kiReactive * q_rate;
        x.integral_d += h * kiCurrent * rate_d;
        x.integral_q += h * kiCurrent * rate_q;
        x.pll_integral += h * kiPll * x.measured_q;
        x.target += h / 2e-4 * (wanted - x.target);
        x.phase += h * drift;
        x.measured_d += h / voltageFilterTime * (between_d - x.measured_d);
        x.measured_q += h / voltageFilterTime * (between_q - x.measured_q);
        x.angle += turn;
        if (trigonometry) {
            ed = source * cos(x.angle + shift);
            eq = source * sin(x.angle + shift);
        } else {
            const double cosine = 1 - 0.5 * turn * turn, before = ed;
            ed = ed * cosine - eq * turn;
            eq = eq * cosine + before * turn;
        }
    }
    *state = x;
}

/* Brings the plant to rest under these inputs, by running it for five seconds in rising light. */
EXPORT void plain_settle(State *x, const Inputs *first) {
    *x = (State){.vdc = first->vdc_ref, .junction = first->vdc_ref / modulesInSeries,
                 .target = first->vdc_ref, .measured_d = 1, .lowest = 0.75 * dcVoltageBase};
    Inputs u = *first;
    Outputs y;
    for (int second = 0; second < 5; second++) {
        u.irradiance = second ? first->irradiance : 0;
        u.slope = second ? 0 : first->irradiance;
        advance(x, &u, lround(1 / solverStep), &y, 1);
    }
}

EXPORT void plain_run(State *x, const Inputs *u, Outputs *y, long rows, double period,
                      int trigonometry) {
    const FloatMode host = enter_model_float_mode(); /* no denormal numbers, as in the FMU */
    const long count = lround(period / solverStep);
    for (long row = 0; row < rows; row++) {
        if (trigonometry) advance(x, u + row, count, y + row, 1);
        else advance(x, u + row, count, y + row, 0);
    }
    set_float_mode(host);
}

EXPORT long plain_state_size(void) { return sizeof(State); }
