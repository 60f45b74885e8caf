using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// Follows a small change of a root to see whether it runs away. That costs steps, so it is done only on suspicion: when
/// the simulator is at rest there, or the model has a multiplier beyond 1. The model alone cannot decide, since observables
/// that mix slow and fast variables give such multipliers on a manifold that attracts.
/// </summary>
internal sealed class Attraction(LiftMap map, RootSearch search)
{
    private const int Stride = 2;

    private readonly double[] direction = new double[map.Size];
    private Orbit? plain;
    private Orbit? changed;

    /// <summary>A multiplier of the model that has been followed and found harmless.</summary>
    private double cleared = 1;

    public void Reset() => cleared = 1;

    /// <summary>The status of a search that has converged.</summary>
    /// <param name="isNewGround">Whether this root is the first since the lifter has moved far.</param>
    public SolveStatus Test(bool isNewGround)
    {
        Orbit root = search.Evaluator.Current;
        TensorPrimitives.Subtract(root[1], root[0], direction);

        // An iterate near a point of rest moves about as far as it is from that point.
        bool atRest = Kernels.Largest(direction, search.Scaling.Tolerances) <= (isNewGround ? 3 * search.Corrector.Size : 0);
        SecantModel model = search.Evaluator.Model;
        double multiplier = model.LargestMultiplier(direction);
        if (multiplier > cleared)
        {
            using (model.TrustOnlyNearPairs())
            {
                multiplier = model.LargestMultiplier(direction);
            }
        }

        bool runsAway = multiplier > cleared && RunsAway(settled: 0.7, steps: 24);
        cleared = multiplier > cleared && !runsAway ? 1.5 * multiplier : cleared;
        if (atRest && !runsAway)
        {
            direction.AsSpan().Clear();
            search.Audit.RandomDirection().CopyTo(direction.AsSpan(map.Held));
            runsAway = RunsAway(settled: 1e-2, steps: 64);
        }

        return runsAway ? SolveStatus.Repelling : search.Evaluator.HasBudget ? SolveStatus.Converged : SolveStatus.BudgetSpent;
    }

    /// <summary>
    /// Watches how much the gap between two runs changes in a step, which leaves out the part of it that has merely
    /// shifted along the manifold.
    /// </summary>
    private bool RunsAway(double settled, int steps)
    {
        Evaluator evaluator = search.Evaluator;
        plain ??= new Orbit(map.Held, map.Size);
        changed ??= new Orbit(map.Held, map.Size);
        double size = evaluator.ProbeSize / Math.Abs(TensorPrimitives.MaxMagnitude<double>(direction));
        evaluator.Place(direction, TensorPrimitives.Sum<double>(direction) < 0 ? -size : size);
        evaluator.Probe[0].CopyTo(changed[0]);
        evaluator.Current[0].CopyTo(plain[0]);
        double first = 0, middle = 0, last = 0;
        for (int k = 0; k < steps; k += Stride)
        {
            if (!evaluator.TryRun(plain, Stride, k) || !evaluator.TryRun(changed, Stride, k))
            {
                return last > 2 * first;
            }

            first = k == 0 ? Change(0) : first;
            last = Change(Stride - 1);
            middle = k < steps / 2 ? last : middle;
            if (last <= settled * first || (last > 1000 * first && k >= 8))
            {
                return last > first;
            }

            plain[Stride].CopyTo(plain[0]);
            changed[Stride].CopyTo(changed[0]);
        }

        return last > first && last > middle;
    }

    private double Change(int k)
    {
        TensorPrimitives.Subtract(changed![k + 1], plain![k + 1], direction);
        TensorPrimitives.Subtract(direction, changed[k], direction);
        TensorPrimitives.Add(direction, plain[k], direction);
        return Kernels.Norm(direction, search.Scaling.Units);
    }
}
