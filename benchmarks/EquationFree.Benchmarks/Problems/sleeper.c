/* A simulator on a pipe that sleeps for its one parameter, in seconds, at each step. It is the exact flow of
   z' = -z, y' = (z / (1 + z) - y) / 0.001 - z / (1 + z)^2, whose slow manifold is y = z / (1 + z). */
#include <math.h>
#include <stdio.h>
#include <time.h>

int main(void)
{
    double time, step, z, y, pause;
    while (scanf("%lf %lf %lf %lf %lf", &time, &step, &z, &y, &pause) == 5) {
        struct timespec wait = {0, (long)(pause * 1e9)};
        double next = z * exp(-step);
        nanosleep(&wait, NULL);
        printf("%.17g %.17g\n", next, next / (1 + next) + (y - z / (1 + z)) * exp(-step / 0.001));
        fflush(stdout);
    }
    return 0;
}
