using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// Estimates how far a root is from the manifold by how far the roots of lower orders are from it. Its last burst holds
/// their residuals too, so this costs at most a few probes.
/// </summary>
internal sealed class ManifoldDistance(RootSearch search)
{
    private readonly double[] offset = new double[search.Residual.Length];

    /// <summary>The estimate ÷ the tolerance, for a search that has converged at order 1 or more.</summary>
    /// <param name="weakness">The ratio of the time scales, which bounds what an order can be expected to gain.</param>
    /// <param name="lowerWouldDo">Whether one order less would meet the tolerance with room to spare.</param>
    public double Estimate(double weakness, out bool lowerWouldDo)
    {
        int order = search.Power - 1;
        double last = ToOrder(order - 1), before = order >= 2 ? ToOrder(order - 2) : 0;
        lowerWouldDo = before <= 0.2;

        // The series is asymptotic: what an order gains shrinks in proportion to the order.
        double ratio = Math.Max(1, order / 2.0) * weakness;
        if (before > 1)
        {
            // Two orders can agree by chance. The trend of the earlier ones says what the last change should have been.
            double earlier = order >= 3 ? ToOrder(order - 3) : search.Scaling.Magnitude;
            ratio = Math.Max(ratio, Math.Max(last / before, Math.Min(0.5, before / earlier)));
        }

        // Where the changes shrink slowly, those still to come add up to more than the last.
        ratio = Math.Min(ratio, weakness < 0.5 ? 0.9 : 0.999);
        return Math.Max(2, order / 2.0) * Math.Max(last, before * ratio) * Math.Max(1, ratio / (1 - ratio));
    }

    /// <summary>
    /// Whether the lower orders put the manifold far from this root, and no nearer as they rise. Conditions of high order
    /// have such roots, from which the state merely passes through a turn of its transient.
    /// </summary>
    public bool LowerOrdersDisagree()
    {
        if (search.Power < 3)
        {
            return false;
        }

        double first = ToOrder(0, probes: 0), last = ToOrder(search.Power - 2, probes: 0);
        ReadOnlySpan<double> units = search.Scaling.FreeUnits;
        return last > Math.Max(100, 0.3 * first)
            && Kernels.Norm(offset, units) > 0.05 * Kernels.Norm(search.Root.AsSpan()[^offset.Length..], units);
    }

    private double ToOrder(int order, int probes = 20)
    {
        Orbit orbit = search.Evaluator.Current;
        Corrector corrector = search.Corrector;
        ReadOnlySpan<double> units = search.Scaling.FreeUnits;
        corrector.SolveAtPower(order + 1, probes);

        // The solution is measured from the iterate, which lies a last correction away from the root.
        TensorPrimitives.Subtract(search.Root.AsSpan()[^offset.Length..], orbit[0][^offset.Length..], offset);
        TensorPrimitives.MultiplyAdd(corrector.Solution, units, offset, offset);
        return Kernels.Largest(offset, search.Scaling.FreeTolerances);
    }
}
