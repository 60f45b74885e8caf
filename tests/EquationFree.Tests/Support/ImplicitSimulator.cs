using MathNet.Numerics.LinearAlgebra;

namespace EquationFree.Tests;

/// <summary>
/// A simulator with a stiff adaptive integrator inside, which starts afresh in every step: the linearly implicit Euler method,
/// extrapolated (Deuflhard, 1985). Its error is near its tolerances, and is not a smooth function of the state.
/// </summary>
public static class ImplicitSimulator
{
    private const int Order = 6;

    public static ITimestepper Create(string[] variables, Func<double[], double[]> rate, double relative, double absolute) =>
        Timestepper.Create(variables, (state, _, duration) => Run(rate, state, duration, relative, absolute));

    public static double[] Run(Func<double[], double[]> rate, double[] state, double duration, double relative, double absolute)
    {
        Matrix<double>? jacobian = null;
        for (double left = duration, h = duration; left > 0;)
        {
            h = Math.Min(h, left);
            jacobian ??= Jacobian(rate, state, absolute);
            Vector<double>[] table = [.. Enumerable.Range(1, Order).Select(parts => Euler(rate, jacobian, state, h / parts, parts))];
            for (int k = 1; k < Order; k++)
            {
                for (int j = Order - 1; j >= k; j--)
                {
                    table[j] += (table[j] - table[j - 1]) * ((j + 1.0 - k) / k);
                }
            }

            double error = Enumerable.Range(0, state.Length).Max(i =>
                Math.Abs(table[^1][i] - table[^2][i]) / (absolute + (relative * Math.Abs(state[i] + table[^1][i]))));
            if (error <= 1)
            {
                (state, left, jacobian) = ([.. state.Zip(table[^1], (value, change) => value + change)], left - h, null);
            }

            h *= double.IsNaN(error) ? 0.1 : Math.Clamp(0.8 * Math.Pow(error, -1.0 / Order), 0.1, 10);
            if (h < 1e-14 * duration && left > h)
            {
                throw new StateRefusedException("The integrator cannot go on.");
            }
        }

        return state;
    }

    /// <summary>The change of the state in so many steps.</summary>
    private static Vector<double> Euler(Func<double[], double[]> rate, Matrix<double> jacobian, double[] state, double h, int steps)
    {
        var factors = (Matrix<double>.Build.DenseIdentity(state.Length) - (h * jacobian)).LU();
        var change = Vector<double>.Build.Dense(state.Length);
        for (int k = 0; k < steps; k++)
        {
            change += h * factors.Solve(CreateVector.Dense(rate([.. state.Zip(change, (a, b) => a + b)])));
        }

        return change;
    }

    private static Matrix<double> Jacobian(Func<double[], double[]> rate, double[] state, double absolute)
    {
        double[] here = rate(state);
        return Matrix<double>.Build.DenseOfColumns(state.Select((value, j) =>
        {
            double[] moved = [.. state];
            moved[j] += (1e-8 * Math.Abs(value)) + absolute;
            return rate(moved).Zip(here, (a, b) => (a - b) / (moved[j] - value));
        }));
    }
}
