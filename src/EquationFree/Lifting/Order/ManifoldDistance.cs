namespace EquationFree;

/// <summary>
/// Estimates how far the root of order m is from the manifold. With d_k its distance from the root of order m − k, and ρ the
/// factor that an order gains, the estimate is <c>max(2, m/2) · max(d₁, ρ d₂) · max(1, ρ ÷ (1 − ρ))</c>. The last burst holds
/// the residuals of the lower orders too, so this costs at most a few probes.
/// </summary>
internal sealed class ManifoldDistance(LiftMap map, Linearization at)
{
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
            rho = Math.Max(rho, Math.Max(d1 / d2, Math.Min(0.5, d2 / d3)));
        }

        // Where the changes shrink slowly, those still to come add up to more than the last.
        rho = Math.Min(rho, timeScaleRatio < 0.5 ? 0.9 : 0.999);
        return new(Math.Max(2, Order / 2.0) * Math.Max(d1, d2 * rho) * Math.Max(1, rho / (1 - rho)), LowerWouldDo: d2 <= 0.2);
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
        return last > Math.Max(100, 0.3 * first)
            && Kernels.Norm(offset, at.Scaling.FreeUnits) > 0.05 * Kernels.Norm(at.Root[map.Held..], at.Scaling.FreeUnits);
    }

    private double ToOrder(int order, int probes = 20)
    {
        ReadOnlySpan<double> correction = at.CorrectionAtPower(order + 1, probes);

        // The correction is measured from the iterate, which lies a last correction away from the root.
        TensorPrimitives.Subtract(at.Root[map.Held..], at.Orbit[0][map.Held..], offset);
        TensorPrimitives.MultiplyAdd(correction, at.Scaling.FreeUnits, offset, offset);
        return Kernels.Largest(offset, at.Scaling.FreeTolerances);
    }
}
