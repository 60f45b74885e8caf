namespace EquationFree;

/// <summary>
/// The coarse model of a <see cref="Lifter"/>. A burst of p steps gives the derivative of the observables by Newton's forward
/// formula, <c>u' ≈ (1/H) Σ_(k=1…p) (−1)^(k+1) Δ^k u ÷ k</c>.
/// </summary>
internal sealed class LiftedModel(Lifter lifter, LiftMap map, LiftSearch lifts, RootSearch search, int maxBursts) : ICoarseModel
{
    /// <summary>
    /// The most probes for the effect of a lower order's root. Empirical: IntegrationTests; few are ever needed.
    /// </summary>
    private const int MostProbes = 20;

    /// <summary>Noise below this share of the state is rounding. Derived: what some hundreds of substeps gather.</summary>
    private const double Rounding = 1e-13;

    private readonly Linearization at = search.Linearization;

    public CountedTimestepper Simulator => map.Simulator;

    public Coordinates Coordinates => map.Coordinates;

    public IReadOnlyList<Variable> Variables => map.Coordinates.Variables;

    public IReadOnlyList<string> ObservableNames => lifter.ObservableNames;

    public double Step => map.Step;

    public (double Least, double Longest) StepBounds { get => lifts.Steps.Bounds; set => lifts.Steps.Bounds = value; }

    public Tolerance Accuracy { get => map.Tolerance; set => search.SetTolerance(value.OrLooser(lifter.NeededTolerance)); }

    public Tolerance NeededAccuracy => lifter.NeededTolerance;

    public TimeScales Scales => new(lifts.Scales.SlowRate, at.SlowestMode.Relaxation, at.SlowestMode.Searches);

    public ReadOnlySpan<double> ObservableNoise => at.HeldNoise;

    private int Power => at.Orbit.Power;

    /// <summary>The noise in the derivative times the step, for unit noise in each state of the burst.</summary>
    private double NoiseGrowth => Math.Sqrt(Enumerable.Range(1, Power).Sum(k => Math.Pow(Orbit.Binomial(Power, k) / k, 2)));

    /// <summary>
    /// A model whose lifts leave the noise of the observables out of their noise floor. It is reported by
    /// <see cref="DerivativeNoise"/> instead, where a longer step can answer it. They leave the restart test to the run too.
    /// </summary>
    public static ICoarseModel Create(ITimestepper simulator, Observables observables, LiftOptions options) =>
        new Lifter(simulator, observables, options with { TrustRestart = true }, countsInheritedNoise: false).AsCoarseModel();

    public LiftResult Lift(
        ReadOnlySpan<double> observables, ReadOnlySpan<double> guess, double time, ReadOnlySpan<double> parameters,
        IOrderCriterion criterion, CancellationToken cancellationToken) =>
        lifter.LiftFrom(observables, guess, mayPredict: true, time, parameters, criterion, cancellationToken);

    public double[] Restrict(ReadOnlySpan<double> state) => lifter.Restrict(state);

    public Tolerance? AccuracyForNoise() => AutomaticTolerance.After(search, map, size: 0);

    public void Reset() => lifts.Reset();

    public ReadOnlySpan<double> ObservablesAfter(int steps) => at.Orbit[steps][..map.Held];

    public double[] Derivative(LiftResult lift)
    {
        // The last burst is of no use if the selection went on to an order that did not help.
        bool hasBurst = search.Status == SolveStatus.Converged && Power == lift.Order + 1;
        return hasBurst || TryBurstFromRoot(lift.Order) ? DerivativeAtOrder(lift.Order) : throw at.LastRefusal!;
    }

    /// <remarks>The burst did not start at that order's root, so the learnt Jacobian adds the effect of the offset.</remarks>
    public double[] DerivativeAtOrder(int order)
    {
        at.CorrectionAtPower(order + 1, probes: order + 1 < Power ? MostProbes : 0);
        double[] derivative = ForwardFormula(at.Orbit, order + 1), effect = new double[map.Held];
        for (int k = 1; k <= order + 1; k++)
        {
            at.EffectOnHeld(k, effect);
            TensorPrimitives.Multiply(effect, at.Scaling.Units[..map.Held], effect);
            TensorPrimitives.MultiplyAdd<double>(effect, 1 / (k * Step), derivative, derivative);
        }

        return derivative;
    }

    public double[]? DerivativeAbove(int order) =>
        order + 1 < Orbit.HighestPower && TryBurstFromRoot(order + 1) ? DerivativeAtOrder(order + 1) : null;

    public double[] DerivativeNoise()
    {
        double growth = NoiseGrowth / Step;
        return [.. Enumerable.Range(0, map.Held)
            .Select(i => growth * Math.Max(at.HeldNoise[i], Scaling.Rounding / 2 * Math.Abs(at.Orbit[0][i])))];
    }

    public double[]? RestartBias(double step)
    {
        double own = Step;
        bool hasParts = step == own && Power >= 2;
        OrbitBuffer parts = new(map), whole = new(map);
        at.Orbit[0].CopyTo(parts.Start);
        at.Orbit[0].CopyTo(whole.Start);
        try
        {
            map.Step = step = step == own ? step : map.RoundStep(step);
            bool hasRun = hasParts || at.TryRun(parts, 2);
            map.Step = 2 * step;
            return hasRun && at.TryRun(whole, 1)
                ? [.. Enumerable.Range(0, map.Held).Select(i => (whole[1][i] - (hasParts ? at.Orbit : parts)[2][i]) / step)]
                : null;
        }
        finally
        {
            map.Step = own;
        }
    }

    public (double Signal, double Noise, bool IsRounding) SignalAndNoise(double[] derivative)
    {
        double noise = Kernels.Norm(at.HeldNoise, at.Scaling.Units);
        return (Kernels.Norm(derivative, at.Scaling.Units), noise * NoiseGrowth / Step, noise < Rounding * at.Scaling.Norm);
    }

    public void BeginMeasurements() => search.Begin(maxBursts);

    public void RefineNoise()
    {
        if (!at.HasFittedNoise)
        {
            at.FitNoise();
        }
    }

    public (double[] Change, double Multiple)? Sensitivity()
    {
        double[] direction = [.. Enumerable.Range(0, map.Free)
            .Select(i => HashRandom.Signed(i, 4) * at.Scaling.FreeTolerances[i] / at.Scaling.FreeUnits[i])];
        return at.Probe(direction, Power) is not 0 and double size
            ? ([.. ForwardFormula(at.LastProbe, Power).Zip(ForwardFormula(at.Orbit, Power), (a, b) => a - b)], Math.Abs(size))
            : null;
    }

    private bool TryBurstFromRoot(int order)
    {
        search.Begin(maxBursts);
        return search.TryStart(lifts.Point, order + 1);
    }

    private double[] ForwardFormula(Orbit orbit, int power)
    {
        double[] derivative = new double[map.Held], term = new double[map.Held];
        for (int k = 1; k <= power; k++)
        {
            orbit.Difference(k, 0, term);
            TensorPrimitives.MultiplyAdd<double>(term, -1 / (k * Step), derivative, derivative);
        }

        return derivative;
    }
}
