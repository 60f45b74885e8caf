/* ODEPACK's LSODA as SciPy ships it. Python runs once, to give the Fortran routine's address; the steps never enter it.
   The routine keeps its state in common blocks, so calls take turns. PYTHON is the path of the interpreter. */
#include <Python.h>
#include <dlfcn.h>
#include <pthread.h>
#include <setjmp.h>

#include "solver.h"

typedef void field(int *size, double *time, double *state, double *rate);
static void (*lsoda)(field *f, int *neq, double *y, double *t, double *tout, int *itol, double *rtol, double *atol, int *itask,
                     int *istate, int *iopt, double *rwork, int *lrw, int *iwork, int *liw, void *jac, int *jt);

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static struct model model;
static int evaluations;
static jmp_buf refusal;

/* LSODA has no way to be told of a failure, so the call is abandoned. */
static void right_hand_side(int *size, double *time, double *state, double *rate)
{
    (void)size, (void)time;
    if (++evaluations > MOST_EVALUATIONS || !derivative(&model, state, rate)) {
        longjmp(refusal, 1);
    }
}

static void find_lsoda(void)
{
    /* Extension modules look for Python's symbols among the global ones. */
    Dl_info python;
    if (!dladdr((void *)Py_InitializeFromConfig, &python) || !dlopen(python.dli_fname, RTLD_NOW | RTLD_GLOBAL)) {
        return;
    }
    PyConfig config;
    PyConfig_InitIsolatedConfig(&config);
    PyConfig_SetBytesString(&config, &config.program_name, PYTHON);
    PyStatus status = Py_InitializeFromConfig(&config);
    PyConfig_Clear(&config);
    PyObject *module = PyStatus_Exception(status) ? NULL : PyImport_ImportModule("scipy.integrate._lsoda");
    PyObject *routine = module ? PyObject_GetAttrString(module, "lsoda") : NULL;
    PyObject *address = routine ? PyObject_GetAttrString(routine, "_cpointer") : NULL;
    lsoda = address ? PyCapsule_GetPointer(address, NULL) : NULL;
}

int prepare(void)
{
    if (!Py_IsInitialized()) {
        find_lsoda();
    }
    return !lsoda;
}

int advance(int size, int band, double relative, double absolute, double duration, double *state, double *point, double *rate,
            void (*evaluate)(void))
{
    /* The lengths of the workspaces and the places of the options are those of LSODA's manual. */
    int reals = 22 + size * (16 + (band ? 3 * band : size)), integers = 20 + size;
    int one = 1, status = 1, jacobian = band ? 5 : 2;
    double time = 0, *work = calloc(reals, sizeof *work);
    int *options = calloc(integers, sizeof *options);
    options[0] = options[1] = band;
    options[5] = MOST_EVALUATIONS;
    options[6] = 1;

    pthread_mutex_lock(&turn);
    model = (struct model){size, point, rate, evaluate};
    evaluations = 0;
    volatile int failed = 1;
    if (!setjmp(refusal)) {
        lsoda(right_hand_side, &size, state, &time, &duration, &one, &relative, &absolute, &one, &status, &one, work, &reals,
              options, &integers, NULL, &jacobian);
        failed = status < 0;
    }
    pthread_mutex_unlock(&turn);
    free(work);
    free(options);
    return failed;
}
