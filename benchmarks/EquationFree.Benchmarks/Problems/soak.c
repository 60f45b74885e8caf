/* Doubles x, as a library, a pipe or a command. A process that has taken 7,000 steps is killed in the next. */
#include <signal.h>
#include <stdio.h>

int eqfree_advance(int n, double *state, double time, double step, const double *parameters)
{
    static int steps;
    if (++steps > 7000)
        raise(SIGKILL);
    state[0] *= 2;
    return 0;
}

int main(void)
{
    double time, step, x;
    while (scanf("%lf %lf %lf", &time, &step, &x) == 3) {
        eqfree_advance(1, &x, time, step, 0);
        printf("%.17g\n", x);
        fflush(stdout);
    }
}
