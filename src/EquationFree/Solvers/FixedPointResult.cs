namespace EquationFree;

/// <summary>How a fixed-point solve ended.</summary>
public sealed class FixedPointResult
{
    internal FixedPointResult(
        SolveStatus status, string message, double[] point, double error, int evaluations, Complex[] multipliers) =>
        (Status, Message, BestPoint, Error, Evaluations, Multipliers) =
            (status, message, point, error, evaluations, multipliers);

    /// <summary>Success, or what went wrong.</summary>
    public SolveStatus Status { get; }

    /// <summary>Whether every component meets its tolerance.</summary>
    public bool Converged => Status == SolveStatus.Converged;

    /// <summary>What happened, and what to try next.</summary>
    public string Message { get; }

    /// <summary>The fixed point.</summary>
    /// <exception cref="InvalidOperationException">None was found; the message says why.</exception>
    public double[] Point =>
        Converged ? BestPoint : throw new InvalidOperationException($"No fixed point was found. {Message}");

    /// <summary>The fixed point, or the nearest miss.</summary>
    public double[] BestPoint { get; }

    /// <summary>The largest estimated error ÷ tolerance; up to 1 is good.</summary>
    public double Error { get; }

    /// <summary>The number of calls of the map.</summary>
    public int Evaluations { get; }

    /// <summary>The multipliers that <see cref="Rpm"/> found, largest first; empty for other solvers.</summary>
    public IReadOnlyList<Complex> Multipliers { get; }
}
