namespace EquationFree;

/// <summary>
/// Estimates how far the root of order m is from the manifold. With d_k its distance from the root of order m − k, and ρ the
/// factor that an order gains, the estimate is <c>max(2, m/2) · max(d₁, ρ d₂) · max(1, ρ ÷ (1 − ρ))</c>. The last burst holds
/// the residuals of the lower orders too, so this costs at most a few probes.
/// </summary>
internal sealed class ManifoldDistance(LiftMap map, Linearization at)
{
    /// <summary>
    /// The most that the trend of earlier orders counts for ρ, since they may also have been far apart by chance.
    /// </summary>
    private const double MostFromTrend = 0.5;

    /// <summary>
    /// The most that ρ is taken to be, so that changes which are only noise still end the selection. From the ε in the middle
    /// there is no manifold to speak of, and the last bound holds.
    /// </summary>
    private const double MostRatio = 0.9, NoSeparation = 0.5, MostWithoutSeparation = 0.999;

    /// <summary>An order within this many tolerances of the one two below has one to spare.</summary>
    private const double RoomToSpare = 0.2;

    /// <summary>
    /// A root may be spurious if the order below is further from it than so many tolerances, than this share of the way to order
    /// 0, and than this share of the slaved values.
    /// </summary>
    private const double SpuriousTolerances = 100, SpuriousShare = 0.3, SpuriousSize = 0.05;

    /// <summary>The most probes for one distance, which is wanted only roughly.</summary>
    private const int MostProbes = 20;

    private readonly double[] offset = new double[map.Free];

    private int Order => at.Orbit.Power - 1;

    /// <summary>The estimate ÷ the tolerance, for a search that has converged at order 1 or more.</summary>
    /// <param name="timeScaleRatio">The ε of the theory, which bounds what an order can be expected to gain.</param>
    public OrderError Estimate(double timeScaleRatio)
    {
        double d1 = ToOrder(Order - 1), d2 = Order >= 2 ? ToOrder(Order - 2) : 0;

        // The series is asymptotic: what an order gains shrinks in proportion to the order.
        double rho = Math.Max(1, Order / 2.0) * timeScaleRatio;
        if (d2 > 1)
        {
            // Two orders can agree by chance. The trend of the earlier ones says what the last change should have been.
            double d3 = Order >= 3 ? ToOrder(Order - 3) : at.Scaling.Magnitude;
            rho = Math.Max(rho, Math.Max(d1 / d2, Math.Min(MostFromTrend, d2 / d3)));
        }

        // Where the changes shrink slowly, those still to come add up to more than the last.
        rho = Math.Min(rho, timeScaleRatio < NoSeparation ? MostRatio : MostWithoutSeparation);
        double error = Math.Max(2, Order / 2.0) * Math.Max(d1, d2 * rho) * Math.Max(1, rho / (1 - rho));
        return new(error, LowerWouldDo: d2 <= RoomToSpare);
    }

    /// <summary>
    /// Whether the lower orders put the manifold far from this root, and no nearer as they rise. Conditions of high order
    /// have such spurious roots, from which the state merely passes through a turn of its transient.
    /// </summary>
    public bool LowerOrdersDisagree()
    {
        if (Order < 2)
        {
            return false;
        }

        double first = ToOrder(0, probes: 0), last = ToOrder(Order - 1, probes: 0);
        return last > Math.Max(SpuriousTolerances, SpuriousShare * first)
            && Kernels.Norm(offset, at.Scaling.FreeUnits)
                > SpuriousSize * Kernels.Norm(at.Root[map.Held..], at.Scaling.FreeUnits);
    }

    private double ToOrder(int order, int probes = MostProbes)
    {
        ReadOnlySpan<double> correction = at.CorrectionAtPower(order + 1, probes);

        // The correction is measured from the iterate, which lies a last correction away from the root.
        TensorPrimitives.Subtract(at.Root[map.Held..], at.Orbit[0][map.Held..], offset);
        TensorPrimitives.MultiplyAdd(correction, at.Scaling.FreeUnits, offset, offset);
        return Kernels.Largest(offset, at.Scaling.FreeTolerances);
    }
}
