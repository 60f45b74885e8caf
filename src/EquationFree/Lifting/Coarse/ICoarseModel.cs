namespace EquationFree;

/// <summary>The time scales at the last lift.</summary>
/// <param name="SlowRate">The share by which the state moves along the manifold in a step.</param>
/// <param name="Relaxation">The share by which the slowest slaved direction relaxes in a step.</param>
/// <param name="Measurements">How often these have been measured, which tells a new finding from an old one.</param>
internal readonly record struct TimeScales(double SlowRate, double Relaxation, int Measurements)
{
    /// <summary>The ε of the theory.</summary>
    public double Ratio => SlowRate / Relaxation;
}

/// <summary>
/// All that an integrator knows of a lift: a model <c>u' = f(u, t)</c> of the observables, the full state behind each u, how
/// good f is, and the settings that make it better. Members that take no point speak of the last lift.
/// </summary>
internal interface ICoarseModel
{
    /// <summary>The full simulator, with the count of all that has been asked of it.</summary>
    CountedTimestepper Simulator { get; }

    /// <summary>How a full state is split into observables and slaved values.</summary>
    Coordinates Coordinates { get; }

    /// <summary>The observables, as the variables of a state of their own.</summary>
    IReadOnlyList<Variable> Variables { get; }

    /// <summary>The name of each observable value.</summary>
    IReadOnlyList<string> ObservableNames { get; }

    /// <summary>The differencing step.</summary>
    double Step { get; }

    /// <summary>The bounds of a step that is not given.</summary>
    (double Least, double Longest) StepBounds { get; set; }

    /// <summary>The tolerance of the slaved values.</summary>
    Tolerance Accuracy { get; set; }

    /// <summary>What noise has made of that tolerance, in a lift whose own are automatic; else zero.</summary>
    Tolerance NeededAccuracy { get; }

    TimeScales Scales { get; }

    /// <summary>Lifts from a prediction. A failed prediction falls back on the full state <paramref name="guess"/>.</summary>
    /// <exception cref="StateRefusedException">The simulator refused that state.</exception>
    LiftResult Lift(
        ReadOnlySpan<double> observables, ReadOnlySpan<double> guess, double time, ReadOnlySpan<double> parameters,
        IOrderCriterion criterion, CancellationToken cancellationToken);

    double[] Restrict(ReadOnlySpan<double> state);

    /// <summary>After a lift that noise may have stopped: an <see cref="Accuracy"/> that it allows, if there is one.</summary>
    Tolerance? AccuracyForNoise();

    /// <summary>Forgets the earlier lifts.</summary>
    void Reset();

    /// <summary>The observables at the start of the last burst, or one step into it.</summary>
    ReadOnlySpan<double> ObservablesAfter(int steps);

    /// <summary>The same for the whole point: the observables, then the slaved values.</summary>
    ReadOnlySpan<double> PointAfter(int steps);

    /// <summary>
    /// The distance of the slaved values' multipliers from the unit circle, as far as the lift has learnt them.
    /// </summary>
    double MarginOfAttraction();

    /// <summary>f for a lift that has just converged. Its last burst serves, so this is nearly always free.</summary>
    double[] Derivative(LiftResult lift);

    /// <summary>f as the last burst gives it, for its own order or a lower one.</summary>
    double[] DerivativeAtOrder(int order);

    /// <summary>f as the order above this one would give it, for one burst; null if that is refused.</summary>
    double[]? DerivativeAbove(int order);

    /// <summary>The standard deviation of each observable after one step.</summary>
    ReadOnlySpan<double> ObservableNoise { get; }

    /// <summary>The standard deviation of each value of f.</summary>
    double[] DerivativeNoise();

    /// <summary>
    /// The error in f that restarts put there at this step H: <c>(φ(z; 2H) − φ(φ(z; H); H)) ÷ H</c> in the observables. An
    /// integrator makes much the same error after each restart, which is therefore no noise. Null if a step is refused.
    /// </summary>
    double[]? RestartBias(double step);

    /// <summary>The norms of f and of its noise, in the same units, and whether that noise is no more than rounding.</summary>
    (double Signal, double Noise, bool IsRounding) SignalAndNoise(double[] derivative);

    /// <summary>Gives <see cref="RefineNoise"/> and <see cref="Sensitivity"/> the budget of one lift to share.</summary>
    void BeginMeasurements();

    /// <summary>Measures the noise from several bursts, unless that has been done.</summary>
    void RefineNoise();

    /// <summary>
    /// The change of f when every slaved value changes by some multiple of its tolerance, for one burst; null if it is refused.
    /// </summary>
    (double[] Change, double Multiple)? Sensitivity();
}
