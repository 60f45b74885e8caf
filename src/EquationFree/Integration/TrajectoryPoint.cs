namespace EquationFree;

/// <summary>
/// A full state on the way. If a run cannot go on, its last point says why and has no <see cref="State"/>.
/// </summary>
public sealed class TrajectoryPoint
{
    internal TrajectoryPoint(double time, double[] state) => (Time, BestState) = (time, state);

    /// <summary>The time on the simulator's clock.</summary>
    public double Time { get; }

    /// <summary><see cref="SolveStatus.Converged"/>, or why the run ends here.</summary>
    public SolveStatus Status { get; internal init; } = SolveStatus.Converged;

    /// <summary>Whether this is a point of the trajectory.</summary>
    public bool Converged => Status == SolveStatus.Converged;

    /// <summary>What happened, and what to try next.</summary>
    public string Message { get; internal init; } = "Converged.";

    /// <summary>The full state.</summary>
    /// <exception cref="InvalidOperationException">The run failed here; the message says why.</exception>
    public double[] State =>
        Converged ? BestState : throw new InvalidOperationException($"The integration failed. {Message}");

    /// <summary>The full state, or after a failure the last that was reached.</summary>
    public double[] BestState { get; }

    /// <summary>The relative tolerance of the run so far: that of the options, unless noise has loosened it.</summary>
    public double RelativeTolerance => Tolerance.Relative;

    /// <summary>The absolute tolerance, likewise.</summary>
    public double AbsoluteTolerance => Tolerance.Absolute;

    internal Tolerance Tolerance { get; set; }

    /// <summary>Whether this is the start, the end or one of the output times, and not just the end of a step.</summary>
    public bool IsRequested { get; internal init; }

    /// <summary>
    /// The length of the burst that lifted the state. Zero if the simulator was run to here directly: such a state may be
    /// off the manifold, so a run that goes on from it must not use <see cref="IntegrationOptions.StartLifted"/>.
    /// </summary>
    public double BurstDuration { get; internal init; }

    /// <summary>
    /// On the last point of a run of a coupling: the largest error ÷ tolerance that its exchanges put into the observables,
    /// as estimated. Otherwise null.
    /// </summary>
    public double? ExchangeError { get; internal set; }

    /// <summary>What has been tested with fresh steps, up to this point.</summary>
    public Claims Verified { get; internal set; }

    /// <summary>What the user should know of the run. Each warning comes once.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];
}
