namespace EquationFree;

/// <summary>
/// Fits the step and the tolerances of a lift, where the user has left them open, to their effect on a run. The lift gets
/// the share <c>min(1, slack ÷ sensitivity)</c> of the run's tolerances, where the sensitivity is the accumulated error that
/// one of the run's tolerances in the slaved values would cause. The step grows while noise ÷ step adds up to more than 1.
/// </summary>
internal sealed class LiftCalibration(ICoarseModel model, ErrorBudget budget, LiftOptions options, double span)
{
    /// <summary>The noise above which a longer step is tried.</summary>
    private double bearableNoise;

    /// <summary>The noise before the step was lengthened, if that has just been done.</summary>
    private double noiseBeforeLengthening;

    /// <summary>
    /// By how much a lift's bound may exceed what the run can bear: its real error is far less, of either sign.
    /// </summary>
    private double slack = 10;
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
        model.StepBounds = (model.StepBounds.Least, Math.Min(model.StepBounds.Longest, Math.Max(span / 100, model.Step)));
        return lift.Converged ? model.Scales.Measurements != calibratedMeasurement && Calibrate()
            : lift.Status == SolveStatus.NoiseFloor ? TryLoosen() || TryLengthenStep(4)
            : IsNoiseBetweenOrders(lift) && TryLengthenStep(Math.Clamp(4 * budget.AccumulatedNoise(), 4, 100));
    }

    /// <summary>Whether the orders disagree only because their derivatives are noisy, with the scales well separated.</summary>
    private bool IsNoiseBetweenOrders(LiftResult lift)
    {
        if (lift.Status != SolveStatus.WeakSeparation || !(model.Scales.Ratio < 0.01))
        {
            return false;
        }

        model.BeginMeasurements();
        model.RefineNoise();
        return budget.AccumulatedNoise() > 1;
    }

    /// <summary>After each new measurement of the time scales. True if the lift must be made again.</summary>
    private bool Calibrate()
    {
        // Errors that are older than some ten slow times have decayed, or been swamped by the integrator's own.
        calibratedMeasurement = model.Scales.Measurements;
        budget.Horizon = Math.Min(span, 10 * model.Step / model.Scales.SlowRate);
        model.BeginMeasurements();
        if (budget.AccumulatedNoise() > 0.5)
        {
            model.RefineNoise();
        }

        return CalibrateStep() || (!HasFixedTolerances && CalibrateShare());
    }

    private bool CalibrateStep()
    {
        // Rounding that a simulator gathers in its own substeps grows with the step, and then a longer one is no cure.
        // It is tried again once the noise has grown, as it does when the observables slow down.
        double noise = budget.Noise = budget.AccumulatedNoise();
        bearableNoise = noise > noiseBeforeLengthening / 1.5 ? Math.Max(1, 3 * noise) : bearableNoise;
        bool isUnbearable = noise > bearableNoise || (budget.IsTooNoisy && bearableNoise < 3 * noise);
        bool hasLengthened = isUnbearable && TryLengthenStep(Math.Min(2 * noise, 100));
        noiseBeforeLengthening = hasLengthened ? noise : double.PositiveInfinity;
        budget.Noise = hasLengthened ? noise * model.Step / model.StepBounds.Least : noise;
        return hasLengthened;
    }

    private bool CalibrateShare()
    {
        double effect = model.Sensitivity() is var (change, multiple) ? budget.AccumulatedError(change) / multiple : 1;
        double wanted = Math.Min(1, slack * Share / effect);
        bool isTighter = wanted < Share / 2;
        if (isTighter || wanted > 4 * Share)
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
            options.GivenTolerances.Absolute ?? Math.Max(1e-100, Share * budget.Tolerance.Absolute));
    }

    /// <summary>Noise does not add up as a steady error would, so a lift that noise stops gets more room, once.</summary>
    private bool TryLoosen()
    {
        bool mayLoosen = slack < 100 && Share < 1 && !HasFixedTolerances;
        if (mayLoosen)
        {
            slack *= 10;
            SetShare(Math.Min(1, 10 * Share));
        }

        return mayLoosen;
    }

    /// <summary>A longer burst divides noise by more, and lets more of a lift's error die out unseen.</summary>
    private bool TryLengthenStep(double factor)
    {
        double step = Math.Min(factor * model.Step, budget.Horizon / 1000);
        if (options.Step is not null || step < 1.5 * model.Step)
        {
            return false;
        }

        Restart(leastStep: step);
        return true;
    }

    private void Restart(double leastStep)
    {
        model.Reset();
        model.StepBounds = model.StepBounds with { Least = leastStep };
        SetShare(1);
    }
}
