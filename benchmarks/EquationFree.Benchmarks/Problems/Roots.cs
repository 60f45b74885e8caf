using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace EquationFree.Benchmarks;

/// <summary>The true roots, by Newton's method with a measured Jacobian. It shares no code with the engine's solvers.</summary>
internal static class Roots
{
    private const double Nudge = 1e-6;

    /// <summary>The root that has the observables of <paramref name="start"/>.</summary>
    public static double[] Dense(Problem problem, int order, double[] start) => Newton(problem, order, start, (state, m) =>
    {
        var jacobian = Matrix<double>.Build.DenseOfColumnArrays(
            Enumerable.Range(problem.Held, state.Length - problem.Held).Select(i => Slope(problem, m, state, i..(i + 1))));
        var factors = jacobian.LU();
        return residual => factors.Solve(Vector<double>.Build.Dense(residual)).ToArray();
    });

    /// <summary>For a large problem whose slaved values act neither on each other nor on the observable.</summary>
    public static double[] Diagonal(Problem problem, int order) => Newton(problem, order, problem.Start, (state, m) =>
    {
        double[] slopes = Slope(problem, m, state, problem.Held..);
        return residual => [.. residual.Zip(slopes, (value, slope) => value / slope)];
    });

    private static double[] Newton(
        Problem problem, int order, double[] start, Func<double[], int, Func<double[], double[]>> invertJacobian)
    {
        // Order 0 leads to the root near the manifold; a higher order alone may find another.
        double[] state = order == 0 ? [.. start] : Newton(problem, 0, start, invertJacobian);
        Span<double> slaved = state.AsSpan(problem.Held);
        Func<double[], double[]> solve = invertJacobian(state, order);
        for (int iteration = 1; iteration <= 40; iteration++)
        {
            double[] correction = solve(problem.Residual(state, order));
            TensorPrimitives.Subtract(slaved, correction, slaved);
            if (Math.Abs(TensorPrimitives.MaxMagnitude<double>(correction)) < Problem.Tolerance / 100)
            {
                return state;
            }

            solve = iteration % 4 == 0 ? invertJacobian(state, order) : solve;
        }

        throw new BenchmarkException($"Newton's method found no root of order {order} for {problem.Name}.");
    }

    /// <summary>The residual's derivative as the given values move together, by a central difference.</summary>
    private static double[] Slope(Problem problem, int order, double[] state, Range moved)
    {
        double[] above = [.. state], below = [.. state];
        TensorPrimitives.Add(state.AsSpan(moved), Nudge, above.AsSpan(moved));
        TensorPrimitives.Subtract(state.AsSpan(moved), Nudge, below.AsSpan(moved));
        return [.. problem.Residual(above, order).Zip(problem.Residual(below, order), (a, b) => (a - b) / (2 * Nudge))];
    }
}
