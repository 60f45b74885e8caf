namespace EquationFree;

/// <summary>A lift, and the derivative of the observables there if it converged.</summary>
internal sealed record CoarsePoint(double Time, double[] Observables, LiftResult Lift, double[]? Derivative);

/// <summary>
/// The right-hand side that an integrator sees. It holds the lift to what the integration needs: each of the three errors
/// in the derivative (from the lift, from truncation and from noise) may add about one tolerance over the run.
/// </summary>
internal sealed class CoarseField
{
    private readonly LiftOptions liftOptions;
    private readonly LiftCalibration calibration;
    private readonly double[] parameters;
    private readonly double span;
    private readonly CancellationToken cancellationToken;

    public CoarseField(
        ITimestepper simulator, Observables observables, IntegrationOptions options, LiftOptions liftOptions, double span,
        double[] parameters, CancellationToken cancellationToken)
    {
        (this.liftOptions, this.span, this.parameters, this.cancellationToken) = (liftOptions, span, parameters, cancellationToken);
        Lifter = new Lifter(simulator, observables, liftOptions);
        (Lifter.Search.JudgeOrder, Lifter.Search.HighestOrder) = (JudgeOrder, 7);
        Budget = new ErrorBudget(Lifter, options, span);
        calibration = new LiftCalibration(Lifter, Budget, options, liftOptions, span);
        calibration.Reset();
    }

    public Lifter Lifter { get; }

    public ErrorBudget Budget { get; }

    public LiftMap Map => Lifter.Map;

    /// <summary>The share of the integration's tolerances that the lift gets.</summary>
    public double Share => calibration.Share;

    public bool HasFixedOrder => liftOptions.Order is not null;

    /// <summary>The full state to lift from when a prediction fails.</summary>
    public double[] Fallback { get; set; } = [];

    /// <summary>The share by which the slowest slaved direction relaxes in a step.</summary>
    public double Relaxation => Search.Audit.Relaxation;

    private RootSearch Search => Lifter.Search.Search;

    /// <summary>Forgets the earlier lifts, which may be of another branch of the manifold.</summary>
    public void Reset()
    {
        Lifter.Search.Reset();
        calibration.Reset();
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
            if (calibration.MustRepeat(lift) && attempt < 6)
            {
                continue;
            }

            return lift.Converged && Budget.IsTooNoisy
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
            ? Budget.Excess(CoarseDerivative.AtOrder(Search, Map, order + 1), point.Derivative!)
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

    /// <summary>What matters of an order is its derivative. The state need only be good enough to look at.</summary>
    private (double Error, bool LowerWouldDo) JudgeOrder(double manifoldError)
    {
        int order = Search.Power - 1;
        double[] lower = CoarseDerivative.AtOrder(Search, Map, order - 1);
        double last = Budget.Excess(CoarseDerivative.AtOrder(Search, Map, order), lower);
        double before = order >= 2 ? Budget.Excess(lower, CoarseDerivative.AtOrder(Search, Map, order - 2)) : last;

        // The last change is the error of the order before; this one is better by about as much as that one was.
        double gain = last < before ? Math.Max(last / before, Math.Min(0.5, order * Lifter.Search.Judge.Weakness)) : 1;
        double state = manifoldError * Share / 100;
        return (Math.Max(state, Math.Max(last, before * gain / 3) * Math.Max(gain, 0.1)),
            before * Math.Max(gain, 0.1) < 0.2 && state < gain / 5);
    }

    private string NoiseAdvice() =>
        $"Noise in the observables, divided by a step of {Figure.Exact(Map.Step)}, would put the run off by about {Figure.Of(Budget.Noise)} tolerances. Make the simulator print more digits, give the lift a longer step, or loosen the tolerances.";
}
