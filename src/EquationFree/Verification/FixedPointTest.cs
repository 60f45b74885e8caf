namespace EquationFree;

/// <summary>
/// Tests the claim <c>F(x) = x</c> by the residual <c>r = F(x) − x</c> at the very point that is returned. The error is the δ
/// with <c>(I − DF) δ = r</c>. It is about <c>|r| ÷ relaxation</c> at most, and if that is within the tolerance no step is spent.
/// Otherwise δ is solved for, on fresh differences.
/// </summary>
internal static class FixedPointTest
{
    /// <summary>
    /// The error, in tolerances, that refutes the claim. Above 1, since noise is in both the answer and the test.
    /// </summary>
    public const double Refuting = 3;

    /// <summary>The size of the differences, in tolerances. Noise is below one tolerance, so products are good to 3%.</summary>
    private const double Increment = 30;

    /// <summary>Only the size of δ is wanted, so GMRES stops at this share of the residual.</summary>
    private const double Forcing = 0.1;

    /// <summary>A solve that is cut short here gives too small a δ, and so errs in favour of the claim.</summary>
    private const int MostProducts = 20;

    /// <summary>The error of the point, in tolerances.</summary>
    /// <param name="map">F; null where it is refused.</param>
    /// <param name="point">x.</param>
    /// <param name="image">F(x), from a fresh step.</param>
    /// <param name="tolerances">Of each value.</param>
    /// <param name="relaxation">The least <c>|1 − μ|</c> that is claimed, or 1 if there is no such claim.</param>
    public static double Error(
        Func<double[], double[]?> map, double[] point, double[] image, double[] tolerances, double relaxation)
    {
        double[] residual = [.. point.Select((value, i) => (image[i] - value) / tolerances[i])];
        if (Vectors.Largest(residual) <= relaxation)
        {
            return Vectors.Largest(residual) / relaxation;
        }

        double[] error = new double[point.Length];
        Gmres.Solve(Product, residual, Forcing, MostProducts, error);
        return Vectors.Largest(error);

        double[]? Product(double[] direction)
        {
            double size = Increment / Vectors.Largest(direction);
            double[]? moved = map([.. point.Select((value, i) => value + (size * direction[i] * tolerances[i]))]);
            return moved?.Select((value, i) => direction[i] - ((value - image[i]) / tolerances[i] / size)).ToArray();
        }
    }
}
