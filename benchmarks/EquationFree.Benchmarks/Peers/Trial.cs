using System.Runtime.InteropServices;

namespace EquationFree.Benchmarks;

/// <summary>What a peer is asked: to get from a start to within a tolerance of a root, which only its oracle sees.</summary>
internal sealed record Trial(Problem Problem, int Order, double[] Root)
{
    public double[] Start { get; init; } = Problem.Start;

    public double Tolerance { get; init; } = Problem.Tolerance;

    public int MostBursts { get; init; } = 2000;

    /// <summary>Heeded by KINSOL, the only peer that is timed.</summary>
    public double MostSeconds { get; init; } = double.PositiveInfinity;

    /// <summary>If positive, the peer stops by its own test on the residual, and the oracle only checks where it ended.</summary>
    public double OwnTolerance { get; init; }

    /// <summary>Further points to solve, each from scratch. Only their parameters, starts and roots count; bursts add up.</summary>
    public Trial[] Then { get; init; } = [];

    private double[] Point => [.. Problem.Parameters, .. Start, .. Root];

    /// <summary>Writes the trial as raw doubles, and returns a peer's first three arguments.</summary>
    public string[] Write(Workshop workshop)
    {
        double[] values =
        [
            Start.Length, Problem.Held, Problem.Parameters.Length, Order, Problem.Step, Tolerance, MostBursts, MostSeconds,
            OwnTolerance, 1 + Then.Length, .. Point, .. Then.SelectMany(next => next.Point),
        ];
        string path = workshop.PathOf("trial.bin");
        File.WriteAllBytes(path, MemoryMarshal.AsBytes(values.AsSpan()));
        return [workshop.Simulators, Problem.Symbol, path];
    }
}
