namespace EquationFree;

/// <summary>An eigenvalue of a steady state.</summary>
/// <param name="Rate">In the simulator's unit of time; a positive real part is unstable.</param>
/// <param name="Residual">Arnoldi's residual and the error of the differences, as a rate. The rate is about this
/// sure.</param>
public readonly record struct Eigenvalue(Complex Rate, double Residual);

/// <summary>How the search for a steady state ended.</summary>
public sealed class SteadyResult
{
    internal SteadyResult(SolveStatus status, string message, double[] state) =>
        (Status, Message, BestState) = (status, message, state);

    /// <summary>Success, or what went wrong.</summary>
    public SolveStatus Status { get; }

    /// <summary>Whether every component meets its tolerance.</summary>
    public bool Converged => Status == SolveStatus.Converged;

    /// <summary>What happened, and what to try next.</summary>
    public string Message { get; }

    /// <summary>The steady state.</summary>
    /// <exception cref="InvalidOperationException">None was found; the message says why.</exception>
    public double[] State =>
        Converged ? BestState : throw new InvalidOperationException($"No steady state was found. {Message}");

    /// <summary>The steady state, or the nearest miss.</summary>
    public double[] BestState { get; }

    /// <summary>The largest estimated error ÷ tolerance; up to 1 is good.</summary>
    public double SolverError { get; internal init; } = double.PositiveInfinity;

    /// <summary>The relative tolerance that was used: that of the options, unless noise has loosened it.</summary>
    public double RelativeTolerance => Tolerance.Relative;

    /// <summary>The absolute tolerance, likewise.</summary>
    public double AbsoluteTolerance => Tolerance.Absolute;

    internal Tolerance Tolerance { get; set; }

    /// <summary>The leading eigenvalues, largest real part first.</summary>
    public IReadOnlyList<Eigenvalue> Eigenvalues { get; internal init; } = [];

    /// <summary>Whether every change dies out, those of conserved quantities aside; null if that is not known.</summary>
    public bool? Stable { get; internal init; }

    /// <summary>What the user should know of this result.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    /// <summary>What has been tested with fresh steps. On a branch only some of the points are.</summary>
    public Claims Verified { get; internal init; }

    internal SteadyResult With(double[] state, Claims verified) => new(Status, Message, state)
    {
        SolverError = SolverError,
        Tolerance = Tolerance,
        Eigenvalues = Eigenvalues,
        Stable = Stable,
        Warnings = Warnings,
        Verified = verified,
    };

    internal SteadyResult WithoutStability(Claims verified, string reason) =>
        new(Status, Message, BestState) { SolverError = SolverError, Warnings = [.. Warnings, reason], Verified = verified };
}
