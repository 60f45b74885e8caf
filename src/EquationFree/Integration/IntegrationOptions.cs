namespace EquationFree;

/// <summary>The method that steps the observables.</summary>
public enum IntegrationMethod
{
    /// <summary>Adams predictor–corrector with adaptive steps and orders up to 9; two lifts a step.</summary>
    Adaptive,

    /// <summary>Projective Euler with a fixed step and no control of its error.</summary>
    Euler,

    /// <summary>Projective RK4 with a fixed step and no control of its error.</summary>
    RungeKutta4,
}

/// <summary>How to integrate. The tolerances are for the observables.</summary>
public sealed record IntegrationOptions
{
    /// <summary>The method.</summary>
    public IntegrationMethod Method { get; init; }

    /// <summary>The step of a fixed-step method, which needs one; for the adaptive method, the longest step.</summary>
    public double? Step { get; init; }

    /// <summary>May be 0.</summary>
    public double RelativeTolerance { get; init; } = 1e-8;

    /// <summary>Must be positive.</summary>
    public double AbsoluteTolerance { get; init; } = 1e-10;

    /// <summary>
    /// Whether the tolerances are loosened, up to 1%, where the simulator's measured noise rules them out. Each point
    /// gives those of the run so far.
    /// </summary>
    public bool AutomaticTolerances { get; init; }

    /// <summary>
    /// Times at which a state is wanted, besides those that the steps give. Those outside the run are passed over.
    /// </summary>
    public ImmutableArray<double> OutputTimes { get; init; } = [];

    /// <summary>
    /// Whether to lift the observables of the start at once. Otherwise the simulator first runs through the initial
    /// layer, which is right for a start off the manifold.
    /// </summary>
    public bool StartLifted { get; init; }

    /// <summary>
    /// While lifts fail, the most steps that the simulator is run directly without the observables changing by a tenth.
    /// </summary>
    public int MaxDirectSteps { get; init; } = 20_000;

    /// <summary>
    /// For a simulator made by <see cref="CouplingBuilder"/>: whether a second run, at twice the exchange interval, is made
    /// for <see cref="TrajectoryPoint.ExchangeError"/>.
    /// </summary>
    public bool EstimateExchangeError { get; init; } = true;

    internal Tolerance Tolerance => new(RelativeTolerance, AbsoluteTolerance);

    internal void Validate()
    {
        Tolerance.Validate();
        if (!Enum.IsDefined(Method) || (Method != IntegrationMethod.Adaptive && Step is null))
        {
            throw new ArgumentException($"The method {Method} needs a step.");
        }

        Require.Positive(Step ?? 1, "integration step");
        if (!OutputTimes.IsDefault && BurstValidation.IndexOfNonFinite(OutputTimes.AsSpan()) >= 0)
        {
            throw new ArgumentException("The output times must be finite.");
        }
    }
}
