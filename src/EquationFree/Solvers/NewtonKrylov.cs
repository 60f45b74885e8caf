using System.Numerics;
using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// Inexact Newton with GMRES (Saad and Schultz, 1986) on directional differences, one burst each. The linear tolerance
/// is the second choice of Eisenstat and Walker (1996).
/// </summary>
public sealed record NewtonKrylov : FixedPointSolver
{
    /// <inheritdoc/>
    public override string Name => "newton-krylov";

    /// <summary>The most Krylov vectors for one Newton step; the next step is the restart.</summary>
    public int Restart { get; init => field = InRange(value, "The restart"); } = 100;

    internal override Complex[] Run(RootSearch search)
    {
        double[] step = new double[search.Residual.Length];
        double forcing = 0.1;
        while (!search.EndsAt(search.Residual))
        {
            double before = TensorPrimitives.Norm<double>(search.Residual);
            Gmres(search, forcing, step);
            search.Move(step, growth: 1);
            double fall = TensorPrimitives.Norm<double>(search.Residual) / before;

            // Differences are good to about 1e-4, so a tighter linear solve would gain nothing.
            forcing = fall < 1 ? Math.Clamp(0.9 * fall * fall, 1e-4, 0.1) : 0.1;
        }

        return [];
    }

    private void Gmres(RootSearch search, double forcing, double[] step)
    {
        var basis = new OrthonormalBasis();
        var columns = new List<double[]>();
        var rotations = new List<(double Cos, double Sin)>();
        List<double> right = [TensorPrimitives.Norm<double>(search.Residual)];
        double enough = forcing * right[0];
        double[] next = [.. search.Residual];
        while (Math.Abs(right[^1]) > enough && basis.Count < Math.Min(Restart, step.Length))
        {
            basis.Append(next);
            next = new double[step.Length];
            if (!search.TryDerivative(basis[^1], next))
            {
                break;
            }

            // Givens rotations keep the Hessenberg matrix triangular, and leave the residual's norm last on the right.
            double[] column = [.. basis.Remove(next), TensorPrimitives.Norm<double>(next)];
            for (int i = 0; i < rotations.Count; i++)
            {
                (column[i], column[i + 1]) = Rotate(rotations[i], column[i], column[i + 1]);
            }

            double pivot = double.Hypot(column[^2], column[^1]);
            if (!(pivot > 1e-13))
            {
                break;
            }

            rotations.Add((column[^2] / pivot, column[^1] / pivot));
            column[^2] = pivot;
            columns.Add(column);
            (right[^1], double rest) = Rotate(rotations[^1], right[^1], 0);
            right.Add(rest);
        }

        double[] weights = [.. right[..columns.Count]];
        for (int j = weights.Length - 1; j >= 0; j--)
        {
            weights[j] /= columns[j][j];
            TensorPrimitives.MultiplyAdd(columns[j].AsSpan(0, j), -weights[j], weights.AsSpan(0, j), weights.AsSpan(0, j));
        }

        // With no derivative to go by, the plain step is the best there is.
        TensorPrimitives.Multiply<double>(search.Residual, weights.Length == 0 ? 1 : 0, step);
        basis.Accumulate(step, 1, weights);
    }

    private static (double, double) Rotate((double Cos, double Sin) rotation, double a, double b) =>
        ((rotation.Cos * a) + (rotation.Sin * b), (rotation.Cos * b) - (rotation.Sin * a));
}
