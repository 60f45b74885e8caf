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

    /// <summary>Writes the trial as raw doubles, and returns a peer's first three arguments.</summary>
    public string[] Write(Workshop workshop)
    {
        double[] parameters = Problem.Description.DefaultParameters();
        double[] values =
        [
            Start.Length, Problem.Held, parameters.Length, Order, Problem.Step, Tolerance, MostBursts, MostSeconds,
            .. parameters, .. Start, .. Root,
        ];
        string path = workshop.PathOf("trial.bin");
        File.WriteAllBytes(path, MemoryMarshal.AsBytes(values.AsSpan()));
        return [workshop.Simulators, Problem.Symbol, path];
    }
}
