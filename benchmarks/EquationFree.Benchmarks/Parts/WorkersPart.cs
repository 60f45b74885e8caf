using System.Text.Json.Nodes;
using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>The parallel efficiency of the whole <c>eqfree lift</c> process on a table.</summary>
internal static class WorkersPart
{
    private const int Points = 2000;
    private const int Workers = 16;
    private const double Pause = 0.02;

    public static void Run(Workshop workshop)
    {
        workshop.Compile("Problems/sleeper.c", "sleeper", "-lm");
        File.WriteAllText(workshop.PathOf("workers.toml"), """
            simulator = { pipe = ["./sleeper"], variables = ["z", "y"], parameters = ["pause"] }
            lift = { observables = ["z"], order = 2, step = 0.001, points = "workers.csv" }
            """);
        Paragraph($"{Points:N0} points of Davis–Skodje on a pipe that sleeps {Time(Pause)} a step, order 2. Efficiency is "
            + $"T₁ ÷ ({Workers} T₁₆), for whole processes. The last column takes T₁ as the sleeps alone.");
        Table(
            "Table", "Steps, 1 worker", "T₁", $"Steps, {Workers} workers", "T₁₆", "Efficiency", "Against no overhead");
        double[] points = [.. Enumerable.Range(0, Points).Select(i => 0.25 + (3.75 * i / Points))];
        double sorted = Measure(workshop, "In order", points);
        new Random(1).Shuffle(points);
        double worst = Math.Min(sorted, Measure(workshop, "Shuffled", points));
        Targets();
        Target($"Parallel efficiency of {Workers} workers, the lower of the two", "at least 0.85", $"{worst:F2}", worst >= 0.85);
    }

    private static double Measure(Workshop workshop, string name, double[] points)
    {
        File.WriteAllLines(workshop.PathOf("workers.csv"), points.Select(z => $"{z}").Prepend("z"));
        (long Steps, double Seconds) one = Lift(workshop, points, workers: 1), all = Lift(workshop, points, Workers);
        double efficiency = one.Seconds / (Workers * all.Seconds), strict = one.Steps * Pause / (Workers * all.Seconds);
        Row(name, $"{one.Steps}", Time(one.Seconds), $"{all.Steps}", Time(all.Seconds), $"{efficiency:F3}", $"{strict:F3}");
        return efficiency;
    }

    private static (long Steps, double Seconds) Lift(Workshop workshop, double[] points, int workers)
    {
        string output = "";
        double seconds = Timing.Seconds(() => output = workshop.Run([
            "dotnet", Workshop.Shipped("EquationFree.Cli.dll"), "lift", "workers.toml", "--json", "--out", "lifted.csv",
            "--set", $"simulator.workers={workers}", "--set", $"parameters.pause={Pause}",
        ]));
        JsonNode document = JsonNode.Parse(output)!;
        return points.Index().All(point =>
            Math.Abs((double)document["results"]![point.Index]!["state"]![1]! - (point.Item / (1 + point.Item))) < 2e-8)
            ? ((long)document["simulator_steps"]!, seconds)
            : throw new BenchmarkException("A lifted point is off the manifold.");
    }
}
