using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace EquationFree;

/// <summary>
/// Follows a small change of a root to see whether it runs away. That costs steps, so it is done only on suspicion: when
/// the simulator is at rest there, or the model has a multiplier beyond 1. The model alone cannot decide, since observables
/// that mix slow and fast variables give such multipliers on a manifold that attracts.
/// </summary>
internal sealed class Attraction(LiftMap map, RootSearch search)
{
    /// <summary>Up to this size the whole Jacobian costs less than following a change does.</summary>
    private const int SmallState = 24;
    private const int Stride = 2;
    private const int Steps = 64;

    private readonly double[] direction = new double[map.Size];
    private Orbit? plain;
    private Orbit? changed;

    /// <summary>A multiplier of the model that has been followed and found harmless.</summary>
    private double cleared = 1;

    public void Reset() => cleared = 1;

    /// <summary>Whether no value of the iterate moves by more than this many tolerances in a step.</summary>
    public bool MovesLessThan(double tolerances)
    {
        search.Evaluator.Current.Difference(1, 0, direction);
        return Kernels.Largest(direction, search.Scaling.Tolerances) <= tolerances;
    }

    /// <summary>The status of a search that has converged.</summary>
    /// <param name="isNewGround">Whether this root is the first since the lifter has moved far.</param>
    public SolveStatus Test(bool isNewGround)
    {
        // An iterate is only within the tolerance of its root, so near a point of rest it moves by about as much.
        bool atRest = MovesLessThan(isNewGround ? 1 : 0);
        SecantModel model = search.Evaluator.Model;
        double multiplier = model.LargestMultiplier(direction);
        if (multiplier > cleared)
        {
            using (model.TrustOnlyNearPairs())
            {
                multiplier = model.LargestMultiplier(direction);
            }
        }

        SolveStatus status = SolveStatus.Converged;
        if (multiplier > cleared || atRest)
        {
            status = (map.Size <= SmallState ? JudgeJacobian() : null) ?? (RunsAway() ? SolveStatus.Repelling : status);
            cleared = status != SolveStatus.Converged ? cleared : Math.Max(cleared, multiplier > 1 ? 1.5 * multiplier : 1);
        }

        return status == SolveStatus.Converged && (multiplier > 1 || atRest) && !search.Evaluator.HasBudget
            ? SolveStatus.BudgetSpent
            : status;
    }

    /// <summary>
    /// Measures the whole Jacobian, a step for each value. The multipliers nearest 1, one for each observable, are the slow
    /// ones. Null if a probe was refused.
    /// </summary>
    private SolveStatus? JudgeJacobian()
    {
        Evaluator evaluator = search.Evaluator;
        var jacobian = Matrix<double>.Build.Dense(map.Size, map.Size);
        for (int i = 0; i < map.Size; i++)
        {
            direction.AsSpan().Clear();
            direction[i] = evaluator.Current[0][i] < -search.Scaling.Tolerances[i] ? -1 : 1;
            double size = evaluator.ProbeSize * Math.Max(
                1, Math.Abs(evaluator.Current[0][i]) / search.Scaling.Units[i] / search.Scaling.Magnitude);
            if (!evaluator.TryOffset(direction, size, 1))
            {
                return null;
            }

            evaluator.Difference(1, direction);
            jacobian.SetColumn(
                i, CreateVector.Dense(direction) / Math.CopySign(size, evaluator.Probe[0][i] - evaluator.Current[0][i]));
        }

        double doubt = Math.Max(1e-4, 10 * evaluator.RelativeNoise * search.Scaling.Magnitude / evaluator.ProbeSize);
        var fast = jacobian.Evd(Symmetricity.Asymmetric).EigenValues.OrderBy(value => (value - 1).Magnitude).Skip(map.Held);
        return fast.Any(value => value.Magnitude > 1 + doubt) ? SolveStatus.Repelling : SolveStatus.Converged;
    }

    /// <summary>
    /// Watches how much the gap between two runs changes in a step, which leaves out the part of it that has merely
    /// shifted along the manifold.
    /// </summary>
    private bool RunsAway()
    {
        // The model's direction may be an accident of the fit, so a random one is mixed in.
        search.Evaluator.Model.LargestMultiplier(direction);
        Span<double> slaved = direction.AsSpan(map.Held);
        ReadOnlySpan<double> random = search.Audit.RandomDirection();
        double norm = Vectors.Norm(slaved), weight = norm > 0 ? Vectors.Norm(random) / norm : 0;
        Vectors.MultiplyAdd(slaved, Math.CopySign(weight, TensorPrimitives.Dot(slaved, random)), random, slaved);

        Evaluator evaluator = search.Evaluator;
        plain ??= new Orbit(map.Held, map.Size);
        changed ??= new Orbit(map.Held, map.Size);
        double size = evaluator.ProbeSize / Vectors.Largest(direction);
        evaluator.Place(direction, size);
        evaluator.Probe[0].CopyTo(changed[0]);
        evaluator.Current[0].CopyTo(plain[0]);
        double first = 0, middle = 0, last = 0;
        for (int k = 0, rises = 0; k < Steps; k += Stride)
        {
            if (!evaluator.TryRun(plain, Stride, k) || !evaluator.TryRun(changed, Stride, k))
            {
                return last > 2 * first;
            }

            first = k == 0 ? Change(0) : first;
            double before = k == 0 ? first : last;
            last = Change(Stride - 1);

            // An inexact root runs away too, perhaps to where all is calm, so steady growth must be caught early.
            rises = last > before ? rises + 1 : 0;
            if (last > 30 * first && (Stride * rises > k || rises >= 8))
            {
                return true;
            }

            middle = k < Steps / 2 ? last : middle;
            if (last <= 0.02 * first)
            {
                return false;
            }

            plain[Stride].CopyTo(plain[0]);
            changed[Stride].CopyTo(changed[0]);
        }

        return last > 1.2 * middle && last > 0.2 * first;
    }

    private double Change(int k)
    {
        Vectors.Subtract(changed![k + 1], plain![k + 1], direction);
        Vectors.Subtract(direction, changed[k], direction);
        TensorPrimitives.Add(direction, plain[k], direction);
        return Kernels.Norm(direction, search.Scaling.Units);
    }
}
