namespace EquationFree;

/// <summary>The direction of the slaved values that decays least, measured by Arnoldi's method on fresh steps.</summary>
/// <param name="Modulus">The modulus of its multiplier.</param>
/// <param name="Direction">A real vector in its plane, in units, with a length of 1.</param>
internal sealed record DominantMode(double Modulus, double[] Direction)
{
    /// <summary>
    /// The fewest products. Derived: they magnify a multiplier of 1 a thousandfold over those up to 0.85, which the step that a
    /// lift finds leaves at most.
    /// </summary>
    private const int LeastProducts = 10;

    /// <summary>The most, which bounds the cost and the memory where the multipliers crowd.</summary>
    private const int MostProducts = 40;

    /// <summary>The share of its distance from the unit circle by which the multiplier may be off.</summary>
    private const double Accuracy = 0.3;

    /// <summary>At the iterate. Null if a change is refused, or the budget is spent.</summary>
    public static DominantMode? Measure(LiftMap map, Linearization at)
    {
        bool hasFailed = false;
        var arnoldi = new Arnoldi(Product, [.. at.RandomDirection()]);
        int most = Math.Min(map.Free, MostProducts);
        while (true)
        {
            arnoldi.Grow();
            if (hasFailed)
            {
                return null;
            }

            int count = arnoldi.Basis.Count;
            if (count >= Math.Min(most, LeastProducts) && arnoldi.Pairs()[0] is var leading
                && (count == most || leading.Residual <= Accuracy * Math.Abs(1 - leading.Value.Magnitude)))
            {
                double[] direction = arnoldi.Expand(new[] { leading.Real, leading.Imaginary }.MaxBy(part => Vectors.Norm(part))!);
                Vectors.Multiply(direction, 1 / Vectors.Norm(direction), direction);
                return new DominantMode(leading.Value.Magnitude, direction);
            }
        }

        double[] Product(double[] direction)
        {
            double size = at.Probe(direction);
            double[] response = new double[map.Size];
            at.Response(response);
            hasFailed = size == 0;
            return hasFailed ? new double[map.Free] : [.. response.Skip(map.Held).Select(value => value / size)];
        }
    }
}
