/* Debian 12 builds SUNDIALS without optimisation. These replace the vector operations that KINSOL spends its time in,
   to show what a build from source would do. */
#include <nvector/nvector_serial.h>

static double dot(N_Vector left, N_Vector right)
{
    const double *x = NV_DATA_S(left), *y = NV_DATA_S(right);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (sunindextype i = 0; i < NV_LENGTH_S(left); i++)
        sum += x[i] * y[i];
    return sum;
}

/* The result may be one of the arguments, but never overlaps one in part. */
#define EACH(result, value) \
    _Pragma("omp simd") for (sunindextype i = 0; i < NV_LENGTH_S(result); i++) NV_Ith_S(result, i) = (value)

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z)
{
    EACH(z, a * NV_Ith_S(x, i) + b * NV_Ith_S(y, i));
}

static void scale(double a, N_Vector x, N_Vector z) { EACH(z, a * NV_Ith_S(x, i)); }

static void product(N_Vector x, N_Vector y, N_Vector z) { EACH(z, NV_Ith_S(x, i) * NV_Ith_S(y, i)); }

static void quotient(N_Vector x, N_Vector y, N_Vector z) { EACH(z, NV_Ith_S(x, i) / NV_Ith_S(y, i)); }

static void fill(double a, N_Vector z) { EACH(z, a); }

/* Clones inherit the operations, and the fused ones fall back on these. */
static void use_vector_loops(N_Vector vector)
{
    vector->ops->nvdotprod = vector->ops->nvdotprodlocal = dot;
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvscale = scale;
    vector->ops->nvprod = product;
    vector->ops->nvdiv = quotient;
    vector->ops->nvconst = fill;
}
