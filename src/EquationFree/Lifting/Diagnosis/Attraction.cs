using MathNet.Numerics.LinearAlgebra;

namespace EquationFree;

/// <summary>
/// Tests whether small changes of a root run away. That costs steps, so it is done only on demand or on suspicion: when the
/// simulator is at rest there, or the model has a multiplier near or beyond the unit circle. The <see cref="DominantMode"/> of
/// the slaved values is then measured. If that grows, the whole state decides, since observables that mix slow and fast
/// variables give such multipliers on a manifold that attracts.
/// </summary>
internal sealed class Attraction(LiftMap map, Linearization at)
{
    /// <summary>Up to this size the whole Jacobian costs less than following a change does.</summary>
    private const int SmallState = 24;

    /// <summary>
    /// A change is followed for this many steps, in bursts of the stride. Derived: a growth of 0.3% then shows.
    /// </summary>
    private const int Steps = 64, Stride = 2;

    /// <summary>
    /// The regression shrinks multipliers that oscillate. So one is suspect if it is closer to the unit circle than this share of
    /// the relaxation. Empirical: LossOfAttractionTests.
    /// </summary>
    private const double NearCircle = 0.25;

    /// <summary>
    /// A harmless multiplier beyond 1 is suspect again when it has grown by this factor, more than the fit scatters.
    /// </summary>
    private const double Regrowth = 1.5;

    /// <summary>
    /// The error of a measured multiplier, in multiples of what noise explains, and at least. Both are margins.
    /// </summary>
    private const double NoiseMargin = 10, LeastError = 1e-4;

    /// <summary>
    /// A change runs away at once if it has grown by this factor, in every stride or in so many in a row. Empirical: less occurs
    /// in transients of non-normal problems (BenchmarkProblemTests).
    /// </summary>
    private const double Runaway = 30, SteadyRises = 8;

    /// <summary>A change that has fallen to this share has decayed.</summary>
    private const double Decayed = 0.02;

    /// <summary>
    /// Otherwise it runs away if it has kept this share of its first size, and its mean over the last quarter of the steps is
    /// this many times that over the second. Empirical: the mean of a neutral oscillation varies by less.
    /// </summary>
    private const double LeastKept = 0.2, LateGrowth = 1.1;

    private readonly double[] direction = new double[map.Size];
    private OrbitBuffer? plain;
    private OrbitBuffer? changed;

    /// <summary>A multiplier of the model that has been tested and found harmless.</summary>
    private double cleared;

    /// <summary>Whether every root is tested that is the first since a search for slow modes.</summary>
    public bool IsDemanded { get; set; }

    /// <summary>What the last test has measured; null if there has been none since the last search for slow modes.</summary>
    public DominantMode? Dominant { get; private set; }

    private double Error => Math.Max(LeastError, NoiseMargin * at.RelativeNoise * at.Scaling.Magnitude / at.ProbeSize);

    public void Reset() => (cleared, Dominant) = (0, null);

    /// <summary>The status of a search that has converged.</summary>
    public SolveStatus Test(bool isAtRest)
    {
        double suspect = Math.Max(cleared, 1 - (NearCircle * at.SlowestMode.Relaxation)), multiplier = at.LargestMultiplier();
        multiplier = multiplier > suspect ? at.LargestMultiplier(nearPairsOnly: true) : multiplier;
        if (!(multiplier > suspect || isAtRest || (IsDemanded && cleared == 0)))
        {
            return SolveStatus.Converged;
        }

        Dominant = DominantMode.Measure(map, at);
        bool mayGrow = isAtRest || !(Dominant?.Modulus < 1 - Error);
        if (mayGrow && ((map.Size <= SmallState ? HasGrowingMultiplier() : null) ?? RunsAway()))
        {
            return SolveStatus.Repelling;
        }

        cleared = Math.Max(cleared, multiplier > 1 ? Regrowth * multiplier : 1);
        return at.HasBudget ? SolveStatus.Converged : SolveStatus.BudgetSpent;
    }

    /// <summary>
    /// Measures the whole Jacobian, a step for each value. The multipliers nearest 1, one for each observable, are the slow
    /// ones. Null if a probe was refused.
    /// </summary>
    private bool? HasGrowingMultiplier()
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

        var fast = Eigensystem.Of(jacobian).EigenValues.OrderBy(value => (value - 1).Magnitude).Skip(map.Held);
        return fast.Any(value => value.Magnitude > 1 + Error);
    }

    /// <summary>
    /// Watches how much the gap between two runs changes in a step, which leaves out the part of it that has merely
    /// shifted along the manifold.
    /// </summary>
    private bool RunsAway()
    {
        bool hasGrowingMode = Dominant?.Modulus > 1 + Error;
        ReadOnlySpan<double> start = hasGrowingMode ? Dominant!.Direction : at.RandomDirection();
        plain ??= new OrbitBuffer(map);
        changed ??= new OrbitBuffer(map);
        double size = at.ProbeSize / Vectors.Largest(start);
        at.Offset(start, size, changed.Start);
        at.Orbit[0].CopyTo(plain.Start);
        double first = 0, last = 0;
        double[] squaresByQuarter = new double[4];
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
            bool growsSteadily = Stride * rises > k || rises >= SteadyRises;
            if (last > Runaway * first && growsSteadily)
            {
                return true;
            }

            squaresByQuarter[4 * k / Steps] += last * last;
            if (last <= Decayed * first)
            {
                return false;
            }

            plain[Stride].CopyTo(plain.Start);
            changed[Stride].CopyTo(changed.Start);
        }

        // A run that shows neither growth nor decay leaves the verdict to the measured mode.
        double lateGrowth = Math.Sqrt(squaresByQuarter[3] / squaresByQuarter[1]);
        return lateGrowth > (hasGrowingMode ? 1 / LateGrowth : LateGrowth) && last > LeastKept * first;
    }

    private double Change(int k)
    {
        Vectors.Subtract(changed![k + 1], plain![k + 1], direction);
        Vectors.Subtract(direction, changed[k], direction);
        TensorPrimitives.Add(direction, plain[k], direction);
        return Kernels.Norm(direction, at.Scaling.Units);
    }
}
