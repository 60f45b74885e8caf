using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// Estimates how far a root is from the manifold by how far the roots of lower orders are from it. Its last burst holds
/// their residuals too, so this costs at most a few probes.
/// </summary>
internal sealed class ManifoldDistance(RootSearch search)
{
    private const double Margin = 2;

    private readonly double[] offset = new double[search.Residual.Length];

    /// <summary>The estimate ÷ the tolerance, for a search that has converged at order 1 or more.</summary>
    /// <param name="weakness">The ratio of the time scales, which bounds what an order can be expected to gain.</param>
    /// <param name="lowerWouldDo">Whether one order less would meet the tolerance with room to spare.</param>
    public double Estimate(double weakness, out bool lowerWouldDo)
    {
        int order = search.Power - 1;
        double last = ToOrder(order - 1), before = order >= 2 ? ToOrder(order - 2) : double.NaN;
        lowerWouldDo = before <= 0.2;
        if (!(before > 1))
        {
            return Margin * last;
        }

        // Two orders can agree by chance. The trend of the earlier ones says what the last change should have been. The
        // series is asymptotic: what an order gains shrinks in proportion to the order.
        double earlier = order >= 3 ? ToOrder(order - 3) : search.Scaling.Magnitude;
        double ratio = Math.Min(0.9, Math.Max(last / before, Math.Max(before / earlier, order * weakness / 2)));

        // Where the changes shrink slowly, those still to come add up to more than the last.
        return Margin * Math.Max(last, before * ratio) * Math.Max(1, ratio / (1 - ratio));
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
        return last > Math.Max(100, 0.3 * first) && Kernels.Norm(offset, units) > 0.05 * Kernels.Norm(search.Root.AsSpan()[^offset.Length..], units);
    }

    private double ToOrder(int order, int probes = 20)
    {
        Orbit orbit = search.Evaluator.Current;
        Corrector corrector = search.Corrector;
        ReadOnlySpan<double> units = search.Scaling.FreeUnits;
        orbit.Difference(order + 1, offset);
        corrector.Aim(offset, units);
        corrector.Solve(order + 1);
        corrector.Refine(share: 0.1, length: 0.05, probes);

        // The solution is measured from the iterate, which lies a last correction away from the root.
        TensorPrimitives.Subtract(search.Root.AsSpan()[^offset.Length..], orbit[0][^offset.Length..], offset);
        TensorPrimitives.MultiplyAdd(corrector.Solution, units, offset, offset);
        return Kernels.Largest(offset, search.Scaling.FreeTolerances);
    }
}
