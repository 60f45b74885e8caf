namespace EquationFree;

/// <summary>
/// How a lift ended. Errors are the largest over the components of error ÷ tolerance, so that up to 1 is good.
/// </summary>
public sealed class LiftResult
{
    internal LiftResult(SolveStatus status, string message, double[] state) =>
        (Status, Message, BestState) = (status, message, state);

    /// <summary>Success, or what went wrong.</summary>
    public SolveStatus Status { get; }

    /// <summary>Whether every component meets its tolerance.</summary>
    public bool Converged => Status == SolveStatus.Converged;

    /// <summary>What happened, and what to try next.</summary>
    public string Message { get; }

    /// <summary>The lifted state, in the simulator's order.</summary>
    /// <exception cref="InvalidOperationException">The lift did not converge; the message says why.</exception>
    public double[] State =>
        Converged ? BestState : throw new InvalidOperationException($"The lift did not converge. {Message}");

    /// <summary>The lifted state, or the nearest miss.</summary>
    public double[] BestState { get; }

    /// <summary>The estimated distance to the root of the order's condition.</summary>
    public double SolverError { get; internal init; }

    /// <summary>The estimated distance from that root to the manifold; null if the order was given.</summary>
    public double? ManifoldError { get; internal init; }

    /// <summary>The relative tolerance that was used: that of the options, unless noise has loosened it.</summary>
    public double RelativeTolerance => Tolerance.Relative;

    /// <summary>The absolute tolerance, likewise.</summary>
    public double AbsoluteTolerance => Tolerance.Absolute;

    internal Tolerance Tolerance { get; set; }

    /// <summary>The order, given or chosen.</summary>
    public int Order { get; internal init; }

    /// <summary>The differencing step, given or chosen.</summary>
    public double Step { get; internal init; }

    /// <summary>The calls of the simulator for this point.</summary>
    public int Bursts { get; internal init; }

    /// <summary>The steps in those calls.</summary>
    public long SimulatorSteps { get; internal init; }

    /// <summary>The time that those steps covered.</summary>
    public double SimulatedTime { get; internal init; }

    /// <summary>What has been tested with fresh steps, here or at an earlier point of the same lifter.</summary>
    public Claims Verified { get; internal init; }

    /// <summary>Reasons to doubt that the root is close to the manifold.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>
    /// The multipliers of the plain map that <see cref="Rpm"/> found, largest first; empty for other solvers.
    /// </summary>
    public IReadOnlyList<Complex> Multipliers { get; internal init; } = [];
}
