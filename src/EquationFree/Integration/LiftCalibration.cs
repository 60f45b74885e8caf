namespace EquationFree;

/// <summary>
/// Fits the step and the tolerances of a lift, where the user has left them open, to their effect on a run. The lift gets
/// the share <c>min(1, slack ÷ sensitivity)</c> of the run's tolerances, where the sensitivity is the accumulated error that
/// one of the run's tolerances in the slaved values would cause. The step grows while noise ÷ step adds up to more than 1.
/// </summary>
internal sealed class LiftCalibration(ICoarseModel model, ErrorBudget budget, LiftOptions options, double span)
{
    /// <summary>
    /// By how much a lift's bound may exceed what the run can bear, at first and after noise has stopped one. Empirical: its real
    /// error is far less, of either sign (IntegrationTests.The_enzyme_reaches_1e_8_for_a_sliver_of_the_time).
    /// </summary>
    private const double Slack = 10, MostSlack = 100;

    /// <summary>The longest step, as a share of the run. Derived: a burst is then shorter than the run's longest step.</summary>
    private const double LongestShare = 0.01;

    /// <summary>The longest step against noise, as a share of the horizon. Derived: a hundredth of a slow time.</summary>
    private const double LongestShareForNoise = 0.01 / ErrorBudget.SlowTimes;

    /// <summary>The factor on a step that has failed. Derived: it brings a floor of a few tolerances below one.</summary>
    private const double Lengthening = 4;

    /// <summary>
    /// A lengthening is worth a cold lift, and has helped, if it gains this factor. Derived: noise is known to a third.
    /// </summary>
    private const double Worthwhile = 1.5;

    /// <summary>
    /// After one that has not, noise must grow by this factor for the next. Empirical:
    /// IntegrationTests.A_longer_burst_is_tried_whenever_noise_outgrows_the_derivative.
    /// </summary>
    private const double Regrowth = 3;

    /// <summary>
    /// The accumulated noise that a lengthening aims at, and above which it is measured well. Derived: half the budget.
    /// </summary>
    private const double NoiseAim = 0.5;

    /// <summary>Below this ε only a short step can be why orders disagree. Derived: order 4 is then right to 1e-15.</summary>
    private const double WellSeparated = 1e-3;

    /// <summary>The share falls or rises only by more than these factors. Empirical: a measurement scatters by as much.</summary>
    private const double Tighter = 2, Looser = 4;

    /// <summary>The least absolute tolerance. Derived: its cube is still a normal double.</summary>
    private const double LeastTolerance = 1e-100;

    /// <summary>The noise above which a longer step is tried.</summary>
    private double bearableNoise;

    /// <summary>The noise before the step was lengthened, if that has just been done.</summary>
    private double noiseBeforeLengthening;
    private double slack = Slack;
    private int calibratedMeasurement = -1;

    /// <summary>The share of the integration's tolerances that the lift gets.</summary>
    public double Share { get; private set; }

    public int? FixedOrder => options.Order;

    private bool HasFixedTolerances => options.GivenTolerances is (not null, not null);

    /// <summary>Starts afresh, and forgets the earlier lifts, which may be of another branch of the manifold.</summary>
    public void Reset()
    {
        budget.Noise = 0;
        bearableNoise = 1;
        noiseBeforeLengthening = double.PositiveInfinity;
        Restart(leastStep: 0);
    }

    /// <summary>Learns from a lift. True if that has changed so much that it must be made again.</summary>
    public bool MustRepeat(LiftResult lift)
    {
        // Where the fast rates die away, the step must not follow them up to the length of the run.
        double longest = Math.Max(LongestShare * span, model.Step);
        model.StepBounds = (model.StepBounds.Least, Math.Min(model.StepBounds.Longest, longest));
        return lift.Converged ? model.Scales.Measurements != calibratedMeasurement && Calibrate()
            : lift.Status == SolveStatus.NoiseFloor ? TryLoosen() || TryLengthenStep(Lengthening)
            : IsNoiseBetweenOrders(lift) && TryLengthenStep(Lengthening * Math.Max(1, budget.AccumulatedNoise()));
    }

    /// <summary>
    /// Whether the orders disagree only because a short step magnifies noise and the solver's error in their derivatives.
    /// </summary>
    private bool IsNoiseBetweenOrders(LiftResult lift)
    {
        if (lift.Status != SolveStatus.WeakSeparation || !(model.Scales.Ratio < StepAdaptation.Separated))
        {
            return false;
        }

        model.BeginMeasurements();
        model.RefineNoise();
        return budget.AccumulatedNoise() > 1 || model.Scales.Ratio < WellSeparated;
    }

    /// <summary>After each new measurement of the time scales. True if the lift must be made again.</summary>
    private bool Calibrate()
    {
        calibratedMeasurement = model.Scales.Measurements;
        budget.Horizon = Math.Min(span, ErrorBudget.SlowTimes * model.Step / model.Scales.SlowRate);
        model.BeginMeasurements();
        if (budget.AccumulatedNoise() > NoiseAim)
        {
            model.RefineNoise();
        }

        return CalibrateStep() || OutgrowsBias() || (!HasFixedTolerances && CalibrateShare());
    }

    private bool CalibrateStep()
    {
        // Rounding that a simulator gathers in its own substeps grows with the step, and then a longer one is no cure.
        // It is tried again once the noise has grown, as it does when the observables slow down.
        double noise = budget.Noise = budget.AccumulatedNoise();
        bearableNoise = noise > noiseBeforeLengthening / Worthwhile ? Math.Max(1, Regrowth * noise) : bearableNoise;
        bool isUnbearable = noise > bearableNoise || budget.IsTooNoisy;
        bool hasLengthened = isUnbearable && TryLengthenStep(noise / NoiseAim);
        noiseBeforeLengthening = hasLengthened ? noise : double.PositiveInfinity;
        budget.Noise = hasLengthened ? noise * model.Step / model.StepBounds.Least : noise;
        return hasLengthened;
    }

    /// <summary>
    /// Lengthens the step if restarts add up to more than a tolerance, and would add up to less with a longer one. The error of a
    /// fixed number of substeps would not. A simulator with a native step takes the same ones whether it is restarted or not.
    /// </summary>
    private bool OutgrowsBias()
    {
        if (model.Simulator.Description.NativeStep > 0 || LongerStep(Lengthening) is null)
        {
            return false;
        }

        double bias = BiasAt(model.Step);
        return bias > 1 && LongerStep(bias / NoiseAim) is double longer && BiasAt(longer) < bias / Worthwhile
            && TryLengthenStep(bias / NoiseAim);
    }

    private double BiasAt(double step) => model.RestartBias(step) is { } bias ? budget.AccumulatedError(bias) : double.NaN;

    private bool CalibrateShare()
    {
        double effect = model.Sensitivity() is var (change, multiple) ? budget.AccumulatedError(change) / multiple : 1;
        double wanted = Math.Min(1, slack * Share / effect);
        bool isTighter = wanted < Share / Tighter;
        if (isTighter || wanted > Looser * Share)
        {
            SetShare(wanted);
        }

        return isTighter;
    }

    private void SetShare(double value)
    {
        Share = value;
        model.Accuracy = new Tolerance(
            options.GivenTolerances.Relative ?? (Share * budget.Tolerance.Relative),
            options.GivenTolerances.Absolute ?? Math.Max(LeastTolerance, Share * budget.Tolerance.Absolute));
    }

    /// <summary>Noise does not add up as a steady error would, so a lift that noise stops gets more room, once.</summary>
    private bool TryLoosen()
    {
        bool mayLoosen = slack < MostSlack && Share < 1 && !HasFixedTolerances;
        if (mayLoosen)
        {
            SetShare(Math.Min(1, MostSlack / slack * Share));
            slack = MostSlack;
        }

        return mayLoosen;
    }

    /// <summary>A longer burst divides noise by more, and lets more of a lift's error die out unseen.</summary>
    private bool TryLengthenStep(double factor)
    {
        if (LongerStep(factor) is not double step)
        {
            return false;
        }

        Restart(leastStep: step);
        return true;
    }

    /// <summary>Null if the step is given, or cannot grow by enough.</summary>
    private double? LongerStep(double factor)
    {
        double step = Math.Min(Math.Min(factor, StepSearch.LongestLeap) * model.Step, LongestShareForNoise * budget.Horizon);
        return options.Step is null && step >= Worthwhile * model.Step ? step : null;
    }

    private void Restart(double leastStep)
    {
        model.Reset();
        model.StepBounds = model.StepBounds with { Least = leastStep };
        SetShare(1);
    }
}
