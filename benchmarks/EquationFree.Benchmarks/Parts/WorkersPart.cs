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
        Paragraph($"{Points:N0} points of Davis–Skodje on a pipe that sleeps {Time(Pause)} a step, order 2. One worker's time is "
            + "taken as its steps times that sleep, with no overhead.");
        Table("Table", "Steps, 1 worker", $"Steps, {Workers} workers", $"Time, {Workers} workers", "Efficiency");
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
        long alone = Lift(workshop, points, workers: 1, pause: 0).Steps;
        (long steps, double seconds) = Lift(workshop, points, Workers, Pause);
        double efficiency = alone * Pause / (Workers * seconds);
        Row(name, $"{alone}", $"{steps}", Time(seconds), $"{efficiency:F2}");
        return efficiency;
    }

    private static (long Steps, double Seconds) Lift(Workshop workshop, double[] points, int workers, double pause)
    {
        string output = "";
        double seconds = Timing.Seconds(() => output = workshop.Run([
            "dotnet", Workshop.Shipped("EquationFree.Cli.dll"), "lift", "workers.toml", "--json", "--out", "lifted.csv",
            "--set", $"simulator.workers={workers}", "--set", $"parameters.pause={pause}",
        ]));
        JsonNode document = JsonNode.Parse(output)!;
        return points.Index().All(point =>
            Math.Abs((double)document["results"]![point.Index]!["state"]![1]! - (point.Item / (1 + point.Item))) < 2e-8)
            ? ((long)document["simulator_steps"]!, seconds)
            : throw new BenchmarkException("A lifted point is off the manifold.");
    }
}
