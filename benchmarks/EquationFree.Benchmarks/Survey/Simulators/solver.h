/* What the survey calls in a library that wraps a stiff solver. */
#include <math.h>
#include <string.h>

/* A call that needs more right-hand sides than this has blown up, and refuses its state. */
enum { MOST_EVALUATIONS = 200000 };

/* The model lives in the caller: evaluate() reads a state from point and writes its derivative to rate. */
struct model {
    int size;
    double *point, *rate;
    void (*evaluate)(void);
};

/* Returns 0 if the solver is ready. */
int prepare(void);

/* Advances state in place and returns 0, or fails. A band of 0 means a dense Jacobian. */
int advance(int size, int band, double relative, double absolute, double duration, double *state, double *point, double *rate,
            void (*evaluate)(void));

/* Returns whether the derivative is finite. */
static int derivative(const struct model *model, const double *state, double *rate)
{
    memcpy(model->point, state, model->size * sizeof *state);
    model->evaluate();
    memcpy(rate, model->rate, model->size * sizeof *rate);
    for (int i = 0; i < model->size; i++) {
        if (!isfinite(rate[i])) {
            return 0;
        }
    }
    return 1;
}
