using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace EquationFree.Tests;

/// <summary>Seeded nonlinear fast–slow systems of kinds that the benchmark lacks. Half of them are forced in time.</summary>
public static class RandomProblems
{
    private enum Kind
    {
        WideSpectrum,
        Rotating,
        NonNormal,
        RotatingNonNormal,
        OneLaggard,
        TwentyDecades,
    }

    public static Problem Create(int seed)
    {
        var random = new Random(seed);
        var kind = (Kind)(seed % 6);
        int n = random.GetItems([2, 5, 12, 30], 1)[0];
        double eps = Math.Pow(10, -2 - (2 * random.NextDouble())),
            relaxation = 0.25 + (0.7 * random.NextDouble()), step = eps * relaxation;
        double[][] flow = Exponential(FastMatrix(kind, n, random) * (relaxation / 4)).ToRowArrays();
        double[] Draw(Func<double> next) => [.. Enumerable.Range(0, n).Select(_ => next())];
        double[] wavenumbers = Draw(() => 3 * random.NextDouble()), phases = Draw(() => 6 * random.NextDouble());
        double[] sizes = Draw(() => kind == Kind.TwentyDecades ? Math.Pow(10, -20 * random.NextDouble()) : 1);
        double[] feedback = Draw(() => Normal.Sample(random, 0, 0.5 / Math.Sqrt(n)));
        double forcing = 2 * random.Next(2), cubic = 0.25 * random.NextDouble() * relaxation,
            lift = kind == Kind.TwentyDecades ? 2 : 0;
        double Manifold(int i, double x, double t) => lift + Math.Sin((wavenumbers[i] * x) + phases[i] + (forcing * t));

        double offset = random.GetItems([0, 0, 1e-2, 1e-4], 1)[0];
        var description = new TimestepperDescription([new Variable("x"), new Variable("y", n)])
        {
            InitialState = [1, .. sizes.Select(
                (size, i) => size * (offset == 0 ? lift / 2 : Manifold(i, 1, 0) + Normal.Sample(random, 0, offset)))],
        };
        var simulator = Timestepper.Create(description, (state, time, duration, _) =>
        {
            double x = state[0];
            double[] gap = [.. sizes.Select((size, i) => (state[1 + i] / size) - Manifold(i, x, time))];
            for (int substep = 0; substep < Math.Round(4 * duration / step); substep++)
            {
                x += step / 4 * (TensorPrimitives.Dot<double>(feedback, gap) - x);
                double[] before = gap;
                gap = [.. flow.Select(row => TensorPrimitives.Dot<double>(row, before))
                    .Select(d => d / Math.Sqrt(1 + (cubic * d * d)) * (1 + (0.005 * Math.Sin(x + d))))];
            }

            return [x, .. sizes.Select((size, i) => size * (gap[i] + Manifold(i, x, time + duration)))];
        });
        double tolerance = Math.Pow(10, -5 - (3 * random.NextDouble()));
        (double relative, double absolute) = kind == Kind.TwentyDecades
            ? (tolerance, 1e-40)
            : random.Next(3) == 0 ? (tolerance, tolerance / 100) : (0, tolerance);
        return new Problem(simulator, "x", step, relative,
            absolute)
        { NearRoot = [1, .. sizes.Select((size, i) => size * Manifold(i, 1, 0))] };
    }

    private static Matrix<double> FastMatrix(Kind kind, int n, Random random)
    {
        double decades = kind == Kind.WideSpectrum ? 2 : kind == Kind.OneLaggard ? 0.3 : 1;
        var matrix = Matrix<double>.Build.DenseDiagonal(n, n, i => -Math.Pow(10, decades * i / (n - 1)));
        matrix[0, 0] = kind == Kind.OneLaggard ? -0.2 : -1;
        for (int i = 0; i + 1 < n && kind is Kind.Rotating or Kind.RotatingNonNormal; i += 2)
        {
            matrix[i + 1, i] = -(matrix[i, i + 1] = 6 * random.NextDouble());
        }

        if (kind is Kind.NonNormal or Kind.RotatingNonNormal)
        {
            matrix += Matrix<double>.Build.Dense(
                n, n, (i, j) => j > i + (kind == Kind.NonNormal ? 0 : 1) ? Normal.Sample(random, 0, 5 / Math.Sqrt(n)) : 0);
        }

        var rotation = Matrix<double>.Build.Dense(n, n, (_, _) => Normal.Sample(random, 0, 1)).QR().Q;
        return kind == Kind.WideSpectrum ? matrix : rotation * matrix * rotation.Transpose();
    }

    private static Matrix<double> Exponential(Matrix<double> matrix)
    {
        var excess = matrix / (1 << 20);
        for (int i = 0; i < 20; i++)
        {
            excess = (2 * excess) + (excess * excess);
        }

        return excess + Matrix<double>.Build.DenseIdentity(matrix.RowCount);
    }
}
