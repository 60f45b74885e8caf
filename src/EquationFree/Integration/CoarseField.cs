namespace EquationFree;

/// <summary>A lift, and the derivative of the observables there if it converged.</summary>
internal sealed record CoarsePoint(double Time, double[] Observables, LiftResult Lift, double[]? Derivative);

/// <summary>
/// The right-hand side that an integrator sees. It holds the lift to what the integration needs: each of the three errors
/// in the derivative (from the lift, from truncation and from noise) may add about one tolerance over the run.
/// </summary>
internal sealed class CoarseField
{
    private readonly IntegrationOptions options;
    private readonly LiftOptions liftOptions;
    private readonly double[] parameters;
    private readonly double span;
    private readonly CancellationToken cancellationToken;

    /// <summary>The time over which errors in the derivative add up.</summary>
    private double horizon;

    /// <summary>What noise in the derivative adds up to, in tolerances.</summary>
    private double noise;

    /// <summary>The noise above which a longer step is tried, and what it was when that has just been done.</summary>
    private double bearableNoise = 1, noiseBeforeLengthening = double.PositiveInfinity;

    /// <summary>
    /// By how much a lift's bound may exceed what the run can bear: its real error is far less, and of either sign.
    /// </summary>
    private double slack = 10;
    private int calibratedSurvey = -1;
    private long steps;

    public CoarseField(
        ITimestepper simulator, Observables observables, IntegrationOptions options, LiftOptions liftOptions, double span,
        double[] parameters, CancellationToken cancellationToken)
    {
        (this.options, this.liftOptions) = (options, liftOptions);
        (this.span, horizon, this.parameters, this.cancellationToken) = (span, span, parameters, cancellationToken);
        Lifter = new Lifter(simulator, observables, liftOptions);
        (Lifter.Search.JudgeOrder, Lifter.Search.HighestOrder) = (JudgeOrder, 7);
        SetShare(1);
    }

    public Lifter Lifter { get; }

    public LiftMap Map => Lifter.Map;

    /// <summary>The share of the integration's tolerances that the lift gets.</summary>
    public double Share { get; private set; }

    public bool HasFixedOrder => liftOptions.Order is not null;

    /// <summary>The full state to lift from when a prediction fails.</summary>
    public double[] Fallback { get; set; } = [];

    /// <summary>The share by which the slowest slaved direction relaxes in a step.</summary>
    public double Relaxation => Search.Audit.Relaxation;

    /// <summary>Whether noise in the observables rules out the tolerance, whatever the lift does.</summary>
    public bool IsTooNoisy => noise > 10;

    private RootSearch Search => Lifter.Search.Search;

    public double ToleranceOf(double value) => options.AbsoluteTolerance + (options.RelativeTolerance * Math.Abs(value));

    /// <summary>
    /// The share of the tolerance that one step of a run may use: as its length, but above the noise in it. An oscillation
    /// flushes no error out, so the share falls as the steps add up.
    /// </summary>
    public double Allowance(double step)
    {
        double thrift = Math.Clamp(50.0 / steps, 0.02, 1), length = step / horizon;
        return Math.Min(0.2, Math.Max(length * noise * Math.Max(9 * thrift, 2), Math.Max(length, 0.02) * thrift));
    }

    public void CountStep() => steps++;

    /// <summary>Forgets the earlier lifts, which may be of another branch of the manifold.</summary>
    public void Reset()
    {
        Lifter.Search.Reset();
        (Lifter.Search.LeastStep, noise, bearableNoise, noiseBeforeLengthening) = (0, 0, 1, double.PositiveInfinity);
        SetShare(1);
    }

    /// <summary>Lifts, and takes the derivative. A state that the simulator refuses is a failed lift.</summary>
    public CoarsePoint Evaluate(double time, double[] values)
    {
        for (int attempt = 0; ; attempt++)
        {
            LiftResult lift = Lift(time, values);

            // Where the fast rates die away, the step must not follow them up to the length of the run.
            Lifter.Search.LongestStep = Math.Min(Lifter.Search.LongestStep, Math.Max(span / 100, Map.Step));
            double[]? derivative = lift.Converged ? CoarseDerivative.Of(Lifter, lift) : null;
            bool mustRepeat = lift.Converged
                ? Calibrate()
                : lift.Status == SolveStatus.NoiseFloor
                    ? TryLoosen() || TryLengthenStep(4)
                    : IsNoiseBetweenOrders(lift) && TryLengthenStep(Math.Clamp(4 * NoiseExcess(), 4, 100));
            if (mustRepeat && attempt < 6)
            {
                continue;
            }

            return lift.Converged && IsTooNoisy
                ? new CoarsePoint(time, values, new LiftResult(SolveStatus.NoiseFloor, NoiseAdvice(), lift.State), null)
                : new CoarsePoint(time, values, lift, derivative);
        }
    }

    /// <summary>By how many tolerances an order that the user has fixed may put the run off, judged at this point.</summary>
    public double Bias(CoarsePoint point)
    {
        if (liftOptions.Order is not int order || order + 1 == SecantSolution.HighestPower)
        {
            return 0;
        }

        Search.Evaluator.Begin(liftOptions.MaxBursts);
        return Search.TryStart(Lifter.Search.Point, order + 2, isOpening: false)
            ? Excess(Change(CoarseDerivative.AtOrder(Search, Map, order + 1), point.Derivative!))
            : 0;
    }

    /// <summary>Runs the simulator itself.</summary>
    public void Advance(ReadOnlySpan<double> state, double time, double step, Span<double> states) =>
        Map.Simulator.Advance(
            new Burst(state, time, step, states.Length / state.Length, parameters), states, cancellationToken);

    private LiftResult Lift(double time, double[] values)
    {
        try
        {
            return BurstValidation.IndexOfNonFinite(values) < 0
                ? Lifter.LiftFrom(values, Fallback, mayPredict: true, time, parameters, cancellationToken)
                : new LiftResult(SolveStatus.Diverged, "The observables overflowed.", Fallback);
        }
        catch (StateRefusedException refusal)
        {
            return new LiftResult(SolveStatus.Refused, refusal.Message, Fallback);
        }
    }

    /// <summary>An error in the derivative, summed over the horizon, in tolerances.</summary>
    private double Excess(ReadOnlySpan<double> error)
    {
        ReadOnlySpan<double> values = Search.Evaluator.Current[0][..Map.Held];
        double largest = 0;
        for (int i = 0; i < values.Length; i++)
        {
            // A value that passes through zero is judged by how far it moves, since that is where its error ends up.
            double reach = Math.Abs(Search.Evaluator.Current[1][i] - values[i]) / Map.Step * horizon / 10;
            largest = Math.Max(largest, Math.Abs(error[i]) * horizon / ToleranceOf(Math.Max(Math.Abs(values[i]), reach)));
        }

        return largest;
    }

    /// <summary>What matters of an order is its derivative. The state need only be good enough to look at.</summary>
    private (double Error, bool LowerWouldDo) JudgeOrder(double manifoldError)
    {
        int order = Search.Power - 1;
        double[] lower = CoarseDerivative.AtOrder(Search, Map, order - 1);
        double last = Excess(Change(CoarseDerivative.AtOrder(Search, Map, order), lower));
        double before = order >= 2 ? Excess(Change(lower, CoarseDerivative.AtOrder(Search, Map, order - 2))) : last;

        // The last change is the error of the order before; this one is better by about as much as that one was.
        double gain = last < before ? Math.Max(last / before, Math.Min(0.5, order * Lifter.Search.Judge.Weakness)) : 1;
        double state = manifoldError * Share / 100;
        return (Math.Max(state, Math.Max(last, before * gain / 3) * Math.Max(gain, 0.1)),
            before * Math.Max(gain, 0.1) < 0.2 && state < gain / 5);
    }

    private static double[] Change(double[] one, double[] other) => [.. one.Zip(other, (a, b) => a - b)];

    private double NoiseExcess()
    {
        double growth = CoarseDerivative.NoiseGrowth(Search.Power) / Map.Step;
        return Excess([.. Enumerable.Range(0, Map.Held).Select(i =>
            growth * Math.Max(Search.Audit.HeldNoise[i], Scaling.Rounding / 2 * Math.Abs(Search.Evaluator.Current[0][i])))]);
    }

    /// <summary>Whether the orders disagree only because their derivatives are noisy, with the scales well separated.</summary>
    private bool IsNoiseBetweenOrders(LiftResult lift)
    {
        if (lift.Status != SolveStatus.WeakSeparation || !(Lifter.Search.Judge.Weakness < 0.01))
        {
            return false;
        }

        Search.Evaluator.Begin(liftOptions.MaxBursts);
        if (!Search.Audit.HasStudiedNoise)
        {
            Search.Audit.StudyNoise();
        }

        return NoiseExcess() > 1;
    }

    private string NoiseAdvice() =>
        $"Noise in the observables, divided by a step of {Figure.Exact(Map.Step)}, would put the run off by about {Figure.Of(noise)} tolerances. Make the simulator print more digits, give the lift a longer step, or loosen the tolerances.";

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
        horizon = Math.Min(span, 10 * Map.Step / Lifter.Search.Judge.SlowRate);
        Search.Evaluator.Begin(liftOptions.MaxBursts);
        if (NoiseExcess() > 0.5 && !Search.Audit.HasStudiedNoise)
        {
            Search.Audit.StudyNoise();
        }

        // Rounding that a simulator gathers in its own substeps grows with the step, and then a longer one is no cure.
        // It is tried again once the noise has grown, as it does when the observables slow down.
        noise = NoiseExcess();
        (bearableNoise, noiseBeforeLengthening) =
            (noise > noiseBeforeLengthening / 1.5 ? Math.Max(1, 3 * noise) : bearableNoise, double.PositiveInfinity);
        if ((noise > bearableNoise || (IsTooNoisy && bearableNoise < 3 * noise))
            && TryLengthenStep(Math.Min(2 * noise, 100)))
        {
            (noiseBeforeLengthening, noise) = (noise, noise * Map.Step / Lifter.Search.LeastStep);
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
        return Excess(Change(CoarseDerivative.Of(evaluator.Probe, Map, order),
            CoarseDerivative.Of(evaluator.Current, Map, order))) / Math.Abs(size);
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
        double step = Math.Min(factor * Map.Step, horizon / 1000);
        if (liftOptions.Step is not null || step < 1.5 * Map.Step)
        {
            return false;
        }

        Lifter.Search.Reset();
        Lifter.Search.LeastStep = step;
        SetShare(1);
        return true;
    }
}
