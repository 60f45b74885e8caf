using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace EquationFree.Benchmarks.Survey;

/// <summary>Roots and eigenvalues from a right-hand side, which the engine never sees.</summary>
internal static class Calculus
{
    /// <summary>In fourth-order differences this share of a value balances truncation and rounding, near 1e-12.</summary>
    private const double Difference = 5e-4;

    /// <summary>Halvings that take any interval here down to rounding.</summary>
    private const int Halvings = 56;

    /// <summary>Newton's method has converged at a correction of this relative size, as the next is of its square.</summary>
    private const double LastCorrection = 1e-9;

    /// <summary>From a start that counts as near, Newton's method needs no more steps than this.</summary>
    private const int NewtonSteps = 6;

    /// <summary>The place between two ends at which a test changes its answer.</summary>
    public static double Bisect(Func<double, bool> test, double from, double to)
    {
        bool first = test(from);
        for (int i = 0; i < Halvings; i++)
        {
            double middle = (from + to) / 2;
            (from, to) = test(middle) == first ? (middle, to) : (from, middle);
        }

        return (from + to) / 2;
    }

    public static Complex[] Rates(Model model, double[] state, double parameter) =>
        [.. Jacobian(model, state, parameter).Evd(Symmetricity.Asymmetric).EigenValues];

    /// <summary>The steady state that Newton's method reaches in a few steps, or null.</summary>
    public static double[]? Root(Model model, double[] start, double parameter)
    {
        double[] state = [.. start], rate = new double[model.Size];
        for (int step = 0; step < NewtonSteps; step++)
        {
            model.Field(state, parameter, rate);
            var correction = Jacobian(model, state, parameter).Solve(CreateVector.Dense(rate));
            state = [.. state.Select((value, i) => value - correction[i])];
            if (Enumerable.Range(0, model.Size).All(i => Math.Abs(correction[i]) < LastCorrection * model.Scale[i]))
            {
                return state;
            }
        }

        return null;
    }

    /// <summary>eˣ − 1 without cancellation, which <see cref="double.ExpM1"/> does not promise.</summary>
    public static double ExpMinusOne(double x) => Math.Abs(x) < 1 ? 2 * Math.Exp(x / 2) * Math.Sinh(x / 2) : Math.Exp(x) - 1;

    /// <summary>ln(1 + x) without cancellation.</summary>
    public static double LogOnePlus(double x) => Math.Abs(x) < 1 ? 2 * Math.Atanh(x / (2 + x)) : Math.Log(1 + x);

    private static Matrix<double> Jacobian(Model model, double[] state, double parameter)
    {
        Matrix<double> jacobian = CreateMatrix.Dense<double>(model.Size, model.Size);
        double[] moved = [.. state], rate = new double[model.Size];
        for (int column = 0; column < model.Size; column++)
        {
            double change = Difference * model.Scale[column];
            foreach ((int offset, int weight) in new[] { (-2, 1), (-1, -8), (1, 8), (2, -1) })
            {
                moved[column] = state[column] + offset * change;
                model.Field(moved, parameter, rate);
                for (int row = 0; row < model.Size; row++)
                {
                    jacobian[row, column] += weight * rate[row] / (12 * change);
                }
            }

            moved[column] = state[column];
        }

        return jacobian;
    }
}
