/* The benchmark simulators, each with the signature of eqfree_advance. They follow samples/EquationFree.Models,
   and every run checks that they agree with it. */
#include <math.h>
#include <stdlib.h>

enum { SPIRALS = 12, CELLS = 200, LARGEST_ODE = 2 * CELLS };

typedef void Derivative(const double *state, const double *parameters, double *slope);

/* Classical RK4 in equal substeps of at most `longest`. */
static int integrate(Derivative *derivative, int n, double *state, double step, const double *parameters, double longest)
{
    static const double node[] = {0.5, 0.5, 1, 0}, weight[] = {1, 2, 2, 1};
    double substeps = fmax(1, ceil(step / longest - 1e-9)), h = step / substeps;
    for (long done = 0; done < substeps; done++) {
        double slope[LARGEST_ODE], stage[LARGEST_ODE], sum[LARGEST_ODE];
        for (int k = 0; k < 4; k++) {
            derivative(k ? stage : state, parameters, slope);
            for (int i = 0; i < n; i++) {
                sum[i] = (k ? sum[i] : 0) + weight[k] * slope[i];
                stage[i] = state[i] + node[k] * h * slope[i];
            }
        }
        for (int i = 0; i < n; i++)
            state[i] += h / 6 * sum[i];
    }
    return 0;
}

static void enzyme_derivative(const double *state, const double *parameters, double *slope)
{
    double x = state[0], y = state[1], eps = parameters[0], kappa = parameters[1], lam = parameters[2];
    slope[0] = -x + (x + kappa - lam) * y;
    slope[1] = (x - (x + kappa) * y) / eps;
}

int michaelis_menten(int n, double *state, double time, double step, const double *parameters)
{
    return n != 2 || integrate(enzyme_derivative, n, state, step, parameters, parameters[0] / 20);
}

static void spirals_derivative(const double *state, const double *parameters, double *slope)
{
    double offset[SPIRALS], tangent[SPIRALS], x = state[0], slow = -x;
    for (int i = 0; i < SPIRALS; i++) {
        double wavenumber = (i + 1) / 4.0;
        offset[i] = state[1 + i] - sin(wavenumber * x);
        tangent[i] = wavenumber * cos(wavenumber * x);
        slow += 0.5 * offset[i] / SPIRALS;
    }
    slope[0] = slow;
    for (int i = 0; i < SPIRALS; i++) {
        double damping = 1 + 0.4 * (i / 2), frequency = 1 + 1.4 * (i / 2), d = offset[i];
        double turn = frequency * (i % 2 ? -offset[i - 1] : offset[i + 1]);
        slope[1 + i] = (turn - damping * d - 0.2 * d * d * d) / parameters[0] + tangent[i] * slow;
    }
}

int spirals(int n, double *state, double time, double step, const double *parameters)
{
    return n != SPIRALS + 1 || integrate(spirals_derivative, n, state, step, parameters, parameters[0] / 20);
}

/* Diffusion with no flux at the ends, on cells of width 0.1. */
static void diffuse(const double *restrict field, double diffusivity, double *restrict slope)
{
    double stiffness = 100 * diffusivity;
    slope[0] = stiffness * (field[1] - field[0]);
    for (int i = 1; i < CELLS - 1; i++)
        slope[i] = stiffness * (field[i - 1] - field[i] + (field[i + 1] - field[i]));
    slope[CELLS - 1] = stiffness * (field[CELLS - 2] - field[CELLS - 1]);
}

static void front_derivative(const double *restrict state, const double *parameters, double *restrict slope)
{
    const double *u = state, *v = state + CELLS, eps = parameters[0];
    diffuse(u, 1, slope);
    diffuse(v, 4, slope + CELLS);
    for (int i = 0; i < CELLS; i++) {
        slope[i] += u[i] - u[i] * u[i] * u[i] - v[i];
        slope[CELLS + i] += eps * (u[i] - 2 * v[i] + 0.03);
    }
}

int fitzhugh_nagumo(int n, double *state, double time, double step, const double *parameters)
{
    return n != 2 * CELLS || integrate(front_derivative, n, state, step, parameters, 0.0016);
}

int wide_spectrum(int n, double *state, double time, double step, const double *parameters)
{
    static double *rates;
    static int size;
    if (size != n - 1) {
        free(rates);
        rates = malloc((n - 1) * sizeof *rates);
        size = rates ? n - 1 : 0;
        for (int i = 0; i < size; i++)
            rates[i] = pow(100, i / (size - 1.0));
    }
    double before = state[0], after = before * exp(-step), fast_time = step / parameters[0];
    state[0] = after;
    for (int i = 0; i < size; i++) {
        double wavenumber = 3.0 * (i + 1) / size, decay = exp(-rates[i] * fast_time);
        double d = state[1 + i] - sin(wavenumber * before);
        state[1 + i] = sin(wavenumber * after) + d * decay / sqrt(1 + 0.3 * d * d * (1 - decay * decay));
    }
    return !rates;
}

int lattice(int n, double *state, double time, double step, const double *parameters)
{
    int cells = n / 3;
    double omega = parameters[0], growth = parameters[1], right[cells], left[cells], rest[cells];
    double *rho = state, *flux = state + cells, *energy = state + 2 * cells;
    for (long tick = lround(step); tick > 0; tick--) {
        for (int i = 0; i < cells; i++) {
            double gain = (omega * rho[i] + growth * rho[i] * (1 - rho[i])) / 3;
            right[(i + 1) % cells] = (1 - omega) * (energy[i] + flux[i] / 2) + gain;
            left[(i + cells - 1) % cells] = (1 - omega) * (energy[i] - flux[i] / 2) + gain;
            rest[i] = (1 - omega) * (rho[i] - 2 * energy[i]) + gain;
        }
        for (int i = 0; i < cells; i++) {
            rho[i] = right[i] + left[i] + rest[i];
            flux[i] = right[i] - left[i];
            energy[i] = (right[i] + left[i]) / 2;
        }
    }
    return 0;
}
