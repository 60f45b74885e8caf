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
    /// <param name="lowerWouldDo">Whether one order less would meet the tolerance with room to spare.</param>
    public double Estimate(out bool lowerWouldDo)
    {
        int order = search.Power - 1;
        double last = ToOrder(order - 1), before = order >= 2 ? ToOrder(order - 2) : double.NaN;
        lowerWouldDo = before <= 0.2;
        if (!(before > 1))
        {
            return last;
        }

        // Where the changes shrink slowly, those still to come add up to more than the last.
        double ratio = last / before, tail = ratio < 0.9 ? Math.Max(1, ratio / (1 - ratio)) : 9;

        // Two orders can agree by chance. The trend of the earlier ones says what error is left even then.
        double trend = Math.Min(1, before / (order >= 3 ? ToOrder(order - 3) : search.Scaling.Magnitude));
        return Math.Max(last * tail, before * trend * trend);
    }

    private double ToOrder(int order)
    {
        Orbit orbit = search.Evaluator.Current;
        Corrector corrector = search.Corrector;
        ReadOnlySpan<double> units = search.Scaling.FreeUnits;
        orbit.Difference(order + 1, offset);
        corrector.Aim(offset, units);
        corrector.Solve(order + 1);
        corrector.Refine(share: 0.1, length: 0.05, probes: 20);

        // The solution is measured from the iterate, which lies a last correction away from the root.
        TensorPrimitives.Subtract(search.Root.AsSpan()[^offset.Length..], orbit[0][^offset.Length..], offset);
        TensorPrimitives.MultiplyAdd(corrector.Solution, units, offset, offset);
        return Kernels.Largest(offset, search.Scaling.FreeTolerances);
    }
}
