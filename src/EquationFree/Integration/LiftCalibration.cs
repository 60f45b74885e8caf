namespace EquationFree;

/// <summary>Fits the step and the tolerances of a lift, where the user has left them open, to their effect on a run.</summary>
internal sealed class LiftCalibration(
    Lifter lifter, ErrorBudget budget, IntegrationOptions options, LiftOptions liftOptions, double span)
{
    /// <summary>The noise above which a longer step is tried, and what it was when that has just been done.</summary>
    private double bearableNoise = 1, noiseBeforeLengthening = double.PositiveInfinity;

    /// <summary>
    /// By how much a lift's bound may exceed what the run can bear: its real error is far less, and of either sign.
    /// </summary>
    private double slack = 10;
    private int calibratedSurvey = -1;

    /// <summary>The share of the integration's tolerances that the lift gets.</summary>
    public double Share { get; private set; }

    private LiftMap Map => lifter.Map;

    private RootSearch Search => lifter.Search.Search;

    public void Reset()
    {
        (lifter.Search.LeastStep, budget.Noise, bearableNoise, noiseBeforeLengthening) = (0, 0, 1, double.PositiveInfinity);
        SetShare(1);
    }

    /// <summary>Learns from a lift. True if that has changed so much that it must be made again.</summary>
    public bool MustRepeat(LiftResult lift) =>
        lift.Converged ? Calibrate()
        : lift.Status == SolveStatus.NoiseFloor ? TryLoosen() || TryLengthenStep(4)
        : IsNoiseBetweenOrders(lift) && TryLengthenStep(Math.Clamp(4 * budget.NoiseExcess(), 4, 100));

    /// <summary>Whether the orders disagree only because their derivatives are noisy, with the scales well separated.</summary>
    private bool IsNoiseBetweenOrders(LiftResult lift)
    {
        if (lift.Status != SolveStatus.WeakSeparation || !(lifter.Search.Judge.Weakness < 0.01))
        {
            return false;
        }

        Search.Evaluator.Begin(liftOptions.MaxBursts);
        if (!Search.Audit.HasStudiedNoise)
        {
            Search.Audit.StudyNoise();
        }

        return budget.NoiseExcess() > 1;
    }

    /// <summary>
    /// After each survey of the lifter: fits its step and tolerances to their effect. True if it must lift again.
    /// </summary>
    private bool Calibrate()
    {
        if (Search.Audit.Surveys == calibratedSurvey)
        {
            return false;
        }

        // Errors that are older than some ten slow times have been flushed out, or swamped by the integrator's own.
        calibratedSurvey = Search.Audit.Surveys;
        budget.Horizon = Math.Min(span, 10 * Map.Step / lifter.Search.Judge.SlowRate);
        Search.Evaluator.Begin(liftOptions.MaxBursts);
        if (budget.NoiseExcess() > 0.5 && !Search.Audit.HasStudiedNoise)
        {
            Search.Audit.StudyNoise();
        }

        // Rounding that a simulator gathers in its own substeps grows with the step, and then a longer one is no cure.
        // It is tried again once the noise has grown, as it does when the observables slow down.
        double noise = budget.Noise = budget.NoiseExcess();
        (bearableNoise, noiseBeforeLengthening) =
            (noise > noiseBeforeLengthening / 1.5 ? Math.Max(1, 3 * noise) : bearableNoise, double.PositiveInfinity);
        if ((noise > bearableNoise || (budget.IsTooNoisy && bearableNoise < 3 * noise))
            && TryLengthenStep(Math.Min(2 * noise, 100)))
        {
            (noiseBeforeLengthening, budget.Noise) = (noise, noise * Map.Step / lifter.Search.LeastStep);
            return true;
        }

        double wanted = liftOptions.GivenTolerances is (not null, not null)
            ? Share
            : Math.Min(1, slack * Share / Sensitivity());
        bool tighter = wanted < Share / 2;
        if (tighter || wanted > 4 * Share)
        {
            SetShare(wanted);
        }

        return tighter;
    }

    /// <summary>The effect of an error of one lift tolerance in every slaved value, for one burst.</summary>
    private double Sensitivity()
    {
        Evaluator evaluator = Search.Evaluator;
        double[] direction = new double[Map.Free];
        for (int i = 0; i < direction.Length; i++)
        {
            direction[i] = Scatter.Signed(i, 4) * Search.Scaling.FreeTolerances[i] / Search.Scaling.FreeUnits[i];
        }

        double size = evaluator.TryProbe(direction, Search.Power);
        if (size == 0)
        {
            return 1;
        }

        int order = Search.Power - 1;
        return budget.Excess(CoarseDerivative.Of(evaluator.Probe, Map, order),
            CoarseDerivative.Of(evaluator.Current, Map, order)) / Math.Abs(size);
    }

    private void SetShare(double value)
    {
        Share = value;
        (double? relative, double? absolute) = liftOptions.GivenTolerances;
        Map.Tolerance = (relative ?? (Share * options.RelativeTolerance),
            absolute ?? Math.Max(1e-100, Share * options.AbsoluteTolerance));
        Search.Audit.ForgetFloor();
    }

    /// <summary>Noise does not add up as a steady error would, so a lift that noise stops gets more room, once.</summary>
    private bool TryLoosen()
    {
        bool mayLoosen = slack < 100 && Share < 1 && liftOptions.GivenTolerances is not (not null, not null);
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
        double step = Math.Min(factor * Map.Step, budget.Horizon / 1000);
        if (liftOptions.Step is not null || step < 1.5 * Map.Step)
        {
            return false;
        }

        lifter.Search.Reset();
        lifter.Search.LeastStep = step;
        SetShare(1);
        return true;
    }
}
