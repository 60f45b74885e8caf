/* Solves with KINSOL. Peer.cs describes the arguments and the output, and Trial.cs the file that is read.
   A setting is anderson-DEPTH, anderson-DEPTH-icwy, newton-gmres-RESTART or newton-gmres-RESTART-FORCING. */
#include <dlfcn.h>
#include <kinsol/kinsol.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <time.h>

#include "vector_loops.h"

static struct {
    double size, held, parameters, order, step, tolerance, most_bursts, most_seconds, own_tolerance, points;
} trial;
static int (*advance)(int n, double *state, double time, double step, const double *parameters);
static double *parameters, *start, *root, *state, began;
static int size, held, bursts, arrived;

static void require(int good, const char *what)
{
    if (!good) {
        fprintf(stderr, "Cannot %s.\n", what);
        exit(1);
    }
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double *read_values(FILE *file, size_t count)
{
    double *values = malloc(count * sizeof *values);
    require(values && fread(values, sizeof *values, count, file) == count, "read the trial");
    return values;
}

/* The oracle. It leaves the full state in `state`. */
static int is_near_root(const double *v)
{
    int n = size - held, right = 0;
    memcpy(state, start, held * sizeof *state);
    memcpy(state + held, v, n * sizeof *state);
    while (right < n && fabs(v[right] - root[held + right]) <= trial.tolerance)
        right++;
    return right == n;
}

/* Writes keep * v + sign * L(v). A negative return stops KINSOL. */
static int evaluate(N_Vector point, N_Vector result, double keep, double sign)
{
    const double *v = N_VGetArrayPointer(point);
    double *sum = N_VGetArrayPointer(result), weight = sign;
    int n = size - held;
    if (arrived || bursts >= trial.most_bursts || now() - began > trial.most_seconds)
        return -1;
    bursts++;
    if ((arrived = is_near_root(v) && !trial.own_tolerance))
        return -1;
    for (int i = 0; i < n; i++)
        sum[i] = (keep + sign) * v[i];
    for (int k = 1; k <= trial.order + 1; k++) {
        if (advance(size, state, (k - 1) * trial.step, trial.step, parameters) || !isfinite(state[held]))
            return 1;
        weight *= -(trial.order + 2 - k) / k;
        for (int i = 0; i < n; i++)
            sum[i] += weight * state[held + i];
    }
    return 0;
}

static int residual(N_Vector point, N_Vector result, void *unused) { return evaluate(point, result, 0, 1); }

static int plain_map(N_Vector point, N_Vector result, void *unused) { return evaluate(point, result, 1, -1); }

static double solve(const char *setting, SUNContext context)
{
    arrived = 0;
    began = now();
    N_Vector point = N_VNew_Serial(size - held, context);
#ifdef VECTOR_LOOPS
    use_vector_loops(point);
#else
    N_VEnableFusedOps_Serial(point, SUNTRUE);
#endif
    N_Vector ones = N_VClone(point);
    N_VConst(1, ones);
    memcpy(N_VGetArrayPointer(point), start + held, (size - held) * sizeof *start);

    /* Without a tolerance of its own, only the oracle stops a run that is going well. */
    void *solver = KINCreate(context);
    KINSetErrFile(solver, NULL);
    KINSetNumMaxIters(solver, trial.most_bursts);
    KINSetFuncNormTol(solver, fmax(trial.own_tolerance, 1e-300));
    KINSetScaledStepTol(solver, 1e-300);

    SUNLinearSolver gmres = NULL;
    int depth;
    double forcing = 0;
    if (sscanf(setting, "anderson-%d", &depth) == 1) {
        /* A history longer than the vectors is singular. */
        KINSetMAA(solver, depth < size - held ? depth : size - held);
        KINSetOrthAA(solver, strstr(setting, "icwy") ? KIN_ORTH_ICWY : KIN_ORTH_MGS);
        require(KINInit(solver, plain_map, point) == KIN_SUCCESS, "set up Anderson");
    } else {
        require(sscanf(setting, "newton-gmres-%d-%lf", &depth, &forcing) >= 1, "read the setting");
        gmres = SUNLinSol_SPGMR(point, SUN_PREC_NONE, depth, context);
        require(!KINInit(solver, residual, point) && !KINSetLinearSolver(solver, gmres, NULL), "set up Newton-GMRES");
        /* The default is a multiple of the start's norm, which cripples a start from zero. */
        KINSetMaxNewtonStep(solver, 1e9);
        if (forcing > 0) {
            KINSetEtaForm(solver, KIN_ETACONSTANT);
            KINSetEtaConstValue(solver, forcing);
        }
    }
    if (KINSol(solver, point, gmres ? KIN_NONE : KIN_FP, ones, ones) >= 0 && trial.own_tolerance)
        arrived = is_near_root(N_VGetArrayPointer(point));
    double seconds = now() - began;
    KINFree(&solver);
    SUNLinSolFree(gmres);
    N_VDestroy(point);
    N_VDestroy(ones);
    return seconds;
}

int main(int count, char **arguments)
{
    SUNContext context;
    require(count >= 4 && !SUNContext_Create(NULL, &context), "start: give LIBRARY SYMBOL TRIAL SETTING...");
    void *library = dlopen(arguments[1], RTLD_NOW);
    require(library && (advance = dlsym(library, arguments[2])), "load the simulator");
    FILE *file = fopen(arguments[3], "rb");
    require(file && fread(&trial, sizeof trial, 1, file) == 1, "read the trial");
    size = trial.size;
    held = trial.held;
    size_t stride = trial.parameters + 2 * size;
    double *points = read_values(file, trial.points * stride);
    require((state = malloc(size * sizeof *state)) != NULL, "allocate a state");
    for (int i = 4; i < count; i++) {
        double seconds = 0;
        bursts = 0;
        for (int k = 0; k < trial.points && (k == 0 || arrived); k++) {
            parameters = points + k * stride;
            start = parameters + (int)trial.parameters;
            root = start + size;
            seconds += solve(arguments[i], context);
        }
        if (arrived) {
            printf("%s %d %.9f", arguments[i], bursts, seconds);
            for (int j = 0; j < size; j++)
                printf(" %.17g", state[j]);
            printf("\n");
        }
    }
    return 0;
}
