using MathNet.Numerics.LinearAlgebra;

namespace EquationFree;

/// <summary>
/// Follows a small change of a root to see whether it runs away. That costs steps, so it is done only on suspicion: when
/// the simulator is at rest there, or the model has a multiplier beyond 1. The model alone cannot decide, since observables
/// that mix slow and fast variables give such multipliers on a manifold that attracts.
/// </summary>
internal sealed class Attraction(LiftMap map, Linearization at)
{
    /// <summary>Up to this size the whole Jacobian costs less than following a change does.</summary>
    private const int SmallState = 24;
    private const int Stride = 2;
    private const int Steps = 64;

    private readonly double[] direction = new double[map.Size];
    private OrbitBuffer? plain;
    private OrbitBuffer? changed;

    /// <summary>A multiplier of the model that has been followed and found harmless.</summary>
    private double cleared = 1;

    public void Reset() => cleared = 1;

    /// <summary>The status of a search that has converged.</summary>
    public SolveStatus Test(bool isAtRest)
    {
        double multiplier = at.LargestMultiplier(direction);
        multiplier = multiplier > cleared ? at.LargestMultiplier(direction, nearPairsOnly: true) : multiplier;
        SolveStatus status = SolveStatus.Converged;
        if (multiplier > cleared || isAtRest)
        {
            status = (map.Size <= SmallState ? TestJacobian() : null) ?? (RunsAway() ? SolveStatus.Repelling : status);
            cleared = status != SolveStatus.Converged ? cleared : Math.Max(cleared, multiplier > 1 ? 1.5 * multiplier : 1);
        }

        return status == SolveStatus.Converged && (multiplier > 1 || isAtRest) && !at.HasBudget
            ? SolveStatus.BudgetSpent
            : status;
    }

    /// <summary>
    /// Measures the whole Jacobian, a step for each value. The multipliers nearest 1, one for each observable, are the slow
    /// ones. Null if a probe was refused.
    /// </summary>
    private SolveStatus? TestJacobian()
    {
        var jacobian = Matrix<double>.Build.Dense(map.Size, map.Size);
        for (int i = 0; i < map.Size; i++)
        {
            direction.AsSpan().Clear();
            direction[i] = at.Orbit[0][i] < -at.Scaling.Tolerances[i] ? -1 : 1;
            double size = at.ProbeSize * Math.Max(
                1, Math.Abs(at.Orbit[0][i]) / at.Scaling.Units[i] / at.Scaling.Magnitude);
            if (!at.TryOffset(direction, size))
            {
                return null;
            }

            at.Response(direction);
            jacobian.SetColumn(
                i, CreateVector.Dense(direction) / Math.CopySign(size, at.LastProbe[0][i] - at.Orbit[0][i]));
        }

        double error = Math.Max(1e-4, 10 * at.RelativeNoise * at.Scaling.Magnitude / at.ProbeSize);
        var fast = jacobian.Evd(Symmetricity.Asymmetric).EigenValues.OrderBy(value => (value - 1).Magnitude).Skip(map.Held);
        return fast.Any(value => value.Magnitude > 1 + error) ? SolveStatus.Repelling : SolveStatus.Converged;
    }

    /// <summary>
    /// Watches how much the gap between two runs changes in a step, which leaves out the part of it that has merely
    /// shifted along the manifold.
    /// </summary>
    private bool RunsAway()
    {
        // The model's direction may be an accident of the fit, so a random one is mixed in.
        at.LargestMultiplier(direction);
        Span<double> slaved = direction.AsSpan(map.Held);
        ReadOnlySpan<double> random = at.RandomDirection();
        double norm = Vectors.Norm(slaved), weight = norm > 0 ? Vectors.Norm(random) / norm : 0;
        Vectors.MultiplyAdd(slaved, Math.CopySign(weight, TensorPrimitives.Dot(slaved, random)), random, slaved);

        plain ??= new OrbitBuffer(map);
        changed ??= new OrbitBuffer(map);
        double size = at.ProbeSize / Vectors.Largest(direction);
        at.Offset(direction, size, changed.Start);
        at.Orbit[0].CopyTo(plain.Start);
        double first = 0, middle = 0, last = 0;
        for (int k = 0, rises = 0; k < Steps; k += Stride)
        {
            if (!at.TryRun(plain, Stride, k) || !at.TryRun(changed, Stride, k))
            {
                return last > 2 * first;
            }

            first = k == 0 ? Change(0) : first;
            double before = k == 0 ? first : last;
            last = Change(Stride - 1);

            // The unchanged run leaves a repelling root too, perhaps for where changes decay, so growth must be caught early.
            rises = last > before ? rises + 1 : 0;
            bool growsSteadily = Stride * rises > k || rises >= 8;
            if (last > 30 * first && growsSteadily)
            {
                return true;
            }

            middle = k < Steps / 2 ? last : middle;
            if (last <= 0.02 * first)
            {
                return false;
            }

            plain[Stride].CopyTo(plain.Start);
            changed[Stride].CopyTo(changed.Start);
        }

        return last > 1.2 * middle && last > 0.2 * first;
    }

    private double Change(int k)
    {
        Vectors.Subtract(changed![k + 1], plain![k + 1], direction);
        Vectors.Subtract(direction, changed[k], direction);
        TensorPrimitives.Add(direction, plain[k], direction);
        return Kernels.Norm(direction, at.Scaling.Units);
    }
}
