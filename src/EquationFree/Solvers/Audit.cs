using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace EquationFree;

/// <summary>
/// Looks for what a small residual cannot show: noise, and directions to which the residual hardly responds. The second
/// is a solve for a random right-hand side, which succeeds only once every slow direction has been learnt.
/// </summary>
internal sealed class Audit(Evaluator evaluator, Corrector corrector)
{
    /// <summary>A relaxation per application below this cannot be told from none.</summary>
    private const double LeastRelaxation = 1e-8;

    /// <summary>
    /// How much of the random right-hand side, whose values are about 1, may stay unexplained. A slow direction is missed
    /// only if its share of that vector happens to be as small.
    /// </summary>
    private const double Unseen = 0.005;

    private readonly SecantModel model = evaluator.Model;
    private readonly NoiseMeter meter = new(evaluator);
    private readonly double[] response = new double[evaluator.Map.Size];
    private int floorPower;
    private bool studied;

    /// <summary>Whether the caller looks for slow directions itself, so that only the noise is measured here.</summary>
    public bool IsLeftToCaller { get; set; }

    /// <summary>Whether the caller weighs the noise of the held values itself.</summary>
    public bool LeavesHeldNoise { get; set; }

    public bool HasNoise => meter.Power > 0;

    /// <summary>Whether <see cref="Survey"/> has been run since the last reset.</summary>
    public bool IsDone { get; private set; }

    /// <summary>The share by which the slowest direction of the free values relaxes in one application.</summary>
    public double Relaxation { get; private set; }

    /// <summary>The free value that takes most part in that direction.</summary>
    public int SlowestValue { get; private set; }

    /// <summary>What <see cref="Floor"/> last gave, which costs no steps.</summary>
    public double LastFloor { get; private set; }

    /// <summary>How many surveys there have been. Each takes another random direction.</summary>
    public int Surveys { get; private set; }

    /// <summary>The noise of one step in each free value.</summary>
    public double NoiseOf(int value) => meter.Noise[value] / NoiseMeter.Growth(Math.Max(1, meter.Power));

    public ReadOnlySpan<double> HeldNoise => meter.HeldNoise;

    /// <summary>Whether the noise has been measured from several bursts.</summary>
    public bool HasStudiedNoise => studied;

    /// <summary>Asks for a new audit, and keeps the old relaxation as a guide until then.</summary>
    public void Reset() => (IsDone, meter.Power, floorPower, studied) = (false, 0, 0, false);

    /// <summary>The tolerances have changed.</summary>
    public void ForgetFloor() => floorPower = 0;

    public void Forget()
    {
        Reset();
        (Relaxation, LastFloor) = (1, 0);
    }

    /// <summary>Measures the noise, unless that has been done.</summary>
    public void MeasureNoise()
    {
        if (!HasNoise && !meter.Glance())
        {
            StudyNoise();
        }
    }

    /// <summary>Measures the noise from several bursts, even if a glance finds none.</summary>
    public void StudyNoise()
    {
        if (!HasNoise)
        {
            meter.Glance();
        }

        meter.Study();
        (studied, floorPower) = (true, 0);
    }

    /// <summary>Whether the residual is as small as the noise lets it be.</summary>
    public bool ResidualIsNoise()
    {
        MeasureNoise();
        ReadOnlySpan<double> units = evaluator.Scaling.FreeUnits;
        return Kernels.Norm(evaluator.Current.Residual, units) <= 4 * NoiseGrowth() * Kernels.Norm(meter.Noise, units);
    }

    /// <summary>Measures the noise and the slowest relaxation. Returns what is wrong, if anything is.</summary>
    /// <param name="thorough">Whether to probe as long as it takes, even where the solve itself was cheap.</param>
    public SolveStatus? Survey(bool thorough)
    {
        MeasureNoise();
        Surveys++;
        if (IsLeftToCaller)
        {
            (IsDone, floorPower) = (true, 0);
            return null;
        }

        RandomDirection().CopyTo(model.Pairs.Target);
        model.Pairs.Aim();

        thorough |= meter.SawInertValue || evaluator.Map.Free <= 4 || model.SlowestRelaxation() < 0.05;
        using SecantModel.Distrust distrust = model.TrustOnlyNearPairs();
        corrector.Solve(1);
        int unexplored = evaluator.Map.Free - model.Pairs.Count;

        // A steep secant from far away makes the solution small, and its uncertainty with it.
        double unseen = Unseen / Math.Max(1, model.Gain() / 10);
        corrector.Refine(0, unseen, evaluator.NewestPair < 0 || unexplored <= 0 ? 1 : unexplored <= 2 ? 2 : 0);
        if (thorough || Vectors.Largest(corrector.Solution) > 30)
        {
            corrector.Refine(0, evaluator.Map.Free <= 8 ? unseen / 2 : unseen, model.Pairs.Capacity);
        }

        ReadOnlySpan<double> solution = corrector.Solution;
        SlowestValue = TensorPrimitives.IndexOfMaxMagnitude(solution);

        // An eigenvalue of the model near 1 is an accident of the fit unless the solution is large too.
        Relaxation = Math.Min(1, Math.Max(model.SlowestRelaxation(), 0.03 / Math.Abs(solution[Math.Max(0, SlowestValue)])));
        IsDone = evaluator.HasBudget;
        floorPower = 0;
        double least = Math.Max(LeastRelaxation, 10 * Math.Pow(model.Doubt(evaluator.ProbeSize, 0), 2));
        return !IsDone ? SolveStatus.BudgetSpent
            : evaluator.NewestPair < 0 ? SolveStatus.Refused
            : !(Fastest() > least) ? SolveStatus.NoResponse
            : !(Relaxation > least) ? SolveStatus.Undetermined
            : null;
    }

    /// <summary>The error that noise alone leaves in the root ÷ the tolerance.</summary>
    public double Floor()
    {
        int power = evaluator.Current.Power;
        if (floorPower != power)
        {
            if (studied && meter.Power == 1 && power > 1 && !LeavesHeldNoise)
            {
                meter.AddInheritedNoise();
            }

            LastFloor = SolveForNoise();
            if (LastFloor > 0.1 && !studied)
            {
                // One sample is too rough to decide on.
                StudyNoise();
                LastFloor = SolveForNoise();
            }

            floorPower = power;
        }

        return LastFloor;
    }

    /// <summary>A change of every free value, in units.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<double> RandomDirection()
    {
        Span<double> direction = response.AsSpan(evaluator.Map.Held);
        ReadOnlySpan<double> values = evaluator.Current[0][evaluator.Map.Held..], units = evaluator.Scaling.FreeUnits;
        double reach = 2 * evaluator.ProbeSize;
        for (int i = 0; i < direction.Length; i++)
        {
            // Of either sign, unless the value is so small that a probe could take it across zero.
            bool isClearOfZero = Math.Abs(values[i]) > reach * units[i];
            direction[i] = isClearOfZero ? Scatter.Signed(i, Surveys) : Scatter.Outward(values[i], i, Surveys);
        }

        return direction;
    }

    private double NoiseGrowth() => NoiseMeter.Growth(evaluator.Current.Power) / NoiseMeter.Growth(meter.Power);

    private double SolveForNoise()
    {
        Scaling scaling = evaluator.Scaling;
        Span<double> error = response.AsSpan(evaluator.Map.Held);
        double largest = 0;
        for (int pattern = 0; pattern < 2; pattern++)
        {
            // The model knows the survey's pattern well; the noise's own pattern matters where it is uneven.
            double[] target = model.Pairs.Target;
            Vectors.Divide(meter.Noise, scaling.FreeUnits, target);
            if (pattern == 0)
            {
                ReadOnlySpan<double> direction = RandomDirection();
                double mean = TensorPrimitives.Sum<double>(target) / target.Length;
                Vectors.Multiply(direction, mean * Math.Sqrt(target.Length) / Vectors.Norm(direction), target);
            }
            else
            {
                Scatter.Signs(target, Surveys);
            }

            model.Pairs.Aim();
            corrector.Solve(evaluator.Current.Power);
            Vectors.Multiply(corrector.Solution, scaling.FreeUnits, error);
            largest = Math.Max(largest, Kernels.Largest(error, scaling.FreeTolerances));
        }

        return 3 * NoiseGrowth() * largest;
    }

    /// <summary>The largest <c>|(1 − A) s|</c> over the free part of the pairs.</summary>
    private double Fastest()
    {
        SecantPairs pairs = model.Pairs;
        double largest = 0;
        for (int j = 0; j < pairs.Count; j++)
        {
            int held = evaluator.Map.Held;
            largest = Math.Max(largest, TensorPrimitives.Distance(pairs.Inputs(held)[j], pairs.Excesses(held)[j]));
            if (largest > 0.3)
            {
                break;
            }
        }

        return largest;
    }
}
