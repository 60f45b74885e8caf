namespace EquationFree;

/// <summary>
/// GMRES (Saad and Schultz, 1986), without restarts: the <c>x = V y</c> in a <see cref="KrylovBasis"/> that minimises
/// <c>|b − A x|</c>. Givens rotations keep H triangular, and leave that norm as the last value of the right-hand side.
/// </summary>
internal static class Gmres
{
    /// <summary>A pivot below this is the rounding of a product of about unit size.</summary>
    private const double Breakdown = 1e-13;

    /// <param name="apply">Gives <c>A v</c> in a new array; null ends the solve.</param>
    /// <param name="b">The right-hand side.</param>
    /// <param name="forcing">The solve ends at <c>|b − A x| ≤ forcing·|b|</c>.</param>
    /// <param name="mostVectors">It also ends with this many vectors.</param>
    /// <param name="x">Receives the solution, or b if not even one product was of use.</param>
    public static void Solve(
        Func<double[], double[]?> apply, ReadOnlySpan<double> b, double forcing, int mostVectors, Span<double> x)
    {
        var basis = new KrylovBasis(apply, [.. b]);
        var columns = new List<double[]>();
        var rotations = new List<(double Cos, double Sin)>();
        List<double> right = [TensorPrimitives.Norm(b)];
        double enough = forcing * right[0];
        while (Math.Abs(right[^1]) > enough && basis.Count < Math.Min(mostVectors, b.Length) && basis.Extend() is { } upper)
        {
            double[] column = [.. upper, TensorPrimitives.Norm<double>(basis.Remainder)];
            for (int i = 0; i < rotations.Count; i++)
            {
                (column[i], column[i + 1]) = Rotate(rotations[i], column[i], column[i + 1]);
            }

            double pivot = double.Hypot(column[^2], column[^1]);
            if (!(pivot > Breakdown))
            {
                break;
            }

            rotations.Add((column[^2] / pivot, column[^1] / pivot));
            column[^2] = pivot;
            columns.Add(column);
            (right[^1], double rest) = Rotate(rotations[^1], right[^1], 0);
            right.Add(rest);
        }

        double[] y = [.. right[..columns.Count]];
        for (int j = y.Length - 1; j >= 0; j--)
        {
            y[j] /= columns[j][j];
            TensorPrimitives.MultiplyAdd(columns[j].AsSpan(0, j), -y[j], y.AsSpan(0, j), y.AsSpan(0, j));
        }

        TensorPrimitives.Multiply(b, y.Length == 0 ? 1 : 0, x);
        basis.Accumulate(x, 1, y);
    }

    private static (double, double) Rotate((double Cos, double Sin) rotation, double a, double b) =>
        ((rotation.Cos * a) + (rotation.Sin * b), (rotation.Cos * b) - (rotation.Sin * a));
}
