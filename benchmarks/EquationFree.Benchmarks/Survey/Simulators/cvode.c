/* CVODE's BDF method with a Jacobian from differences, started afresh in each call as a program would be. */
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "solver.h"

static int right_hand_side(double time, N_Vector state, N_Vector rate, void *model)
{
    (void)time;
    return !derivative(model, N_VGetArrayPointer(state), N_VGetArrayPointer(rate));
}

int prepare(void)
{
    return 0;
}

int advance(int size, int band, double relative, double absolute, double duration, double *state, double *point, double *rate,
            void (*evaluate)(void))
{
    struct model model = {size, point, rate, evaluate};
    SUNContext context;
    if (SUNContext_Create(NULL, &context)) {
        return 1;
    }
    N_Vector values = N_VMake_Serial(size, state, context);
    SUNMatrix matrix = band ? SUNBandMatrix(size, band, band, context) : SUNDenseMatrix(size, size, context);
    SUNLinearSolver linear = band ? SUNLinSol_Band(values, matrix, context) : SUNLinSol_Dense(values, matrix, context);
    void *solver = CVodeCreate(CV_BDF, context);
    double reached;
    int failed = CVodeSetErrFile(solver, NULL) || CVodeInit(solver, right_hand_side, 0, values)
        || CVodeSetUserData(solver, &model) || CVodeSStolerances(solver, relative, absolute)
        || CVodeSetLinearSolver(solver, linear, matrix) || CVodeSetMaxNumSteps(solver, MOST_EVALUATIONS)
        || CVode(solver, duration, values, &reached, CV_NORMAL) < 0;
    CVodeFree(&solver);
    SUNLinSolFree(linear);
    SUNMatDestroy(matrix);
    N_VDestroy(values);
    SUNContext_Free(&context);
    return failed;
}
