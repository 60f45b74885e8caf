using System.Reflection;
using System.Text.Json.Nodes;
using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>The whole <c>eqfree lift</c> process beside a C program on KINSOL.</summary>
internal static class ProcessPart
{
    private const int Size = 100_000;
    private const int Order = 2;
    private const int Rounds = 5;

    public static void Run(Workshop workshop)
    {
        Peer packaged = Peer.Kinsol(workshop, optimised: false), optimised = Peer.Kinsol(workshop, optimised: true);
        Problem problem = Problem.WideSpectrumOf(Size).InC(workshop);
        var trial = new Trial(problem, Order, Roots.Diagonal(problem, Order));
        string[] built = ["dotnet", Workshop.Shipped("EquationFree.Cli.dll")];
        string[] isolated = Lift(workshop, problem, isolate: true), inProcess = Lift(workshop, problem, isolate: false);
        string[] ahead = ["dotnet", CompileAhead(workshop)];
        Contender[] programs =
        [
            Kinsol(workshop, packaged, trial),
            Kinsol(workshop, optimised, trial),
            new("eqfree, library isolated (the default)", [.. built, .. isolated], ReadJson),
            new("eqfree, `isolate = false`", [.. built, .. inProcess], ReadJson),
            new("eqfree compiled ahead, isolated", [.. ahead, .. isolated], ReadJson),
            new("eqfree compiled ahead, `isolate = false`", [.. ahead, .. inProcess], ReadJson),
        ];

        string[] outputs = new string[programs.Length];
        double[] seconds = Timing.Interleave(Rounds, [.. programs.Select((program, i) =>
            (Func<double>)(() => Timing.Seconds(() => outputs[i] = workshop.Run(program.Command))))]);

        Paragraph($"Wide-spectrum in C with {Size:N0} values, order {Order}, to 1e-9: from the start of the process to its exit.");
        Table("Program", "Steps", "True error", "Time");
        bool right = true;
        for (int i = 0; i < programs.Length; i++)
        {
            (double[] state, long steps) = programs[i].Read(outputs[i]);
            double error = Problem.Distance(state, trial.Root);
            Row(programs[i].Name, $"{steps}", Error(error), Time(seconds[i]));
            right &= error <= Problem.Tolerance;
        }

        Targets();
        foreach ((Contender program, double ours) in programs.Zip(seconds).Skip(2))
        {
            string measured = $"{seconds[0] / ours:F2} (optimised: {seconds[1] / ours:F2})";
            Target($"KINSOL's time ÷ that of {program.Name}", "at least 4", measured, right && seconds[0] >= 4 * ours);
        }
    }

    private static Contender Kinsol(Workshop workshop, Peer kinsol, Trial trial)
    {
        string setting = kinsol.Fastest(trial, repeats: 1).Setting;
        return new Contender(
            $"{kinsol.Version}, {setting}",
            [.. kinsol.Command, .. trial.Write(workshop), setting],
            output => kinsol.Read(output).Select(run => (run.State, run.Bursts * (Order + 1L))).Single());
    }

    /// <summary>Publishes the command as docs/command.md shows, and leaves the repository's own build alone.</summary>
    private static string CompileAhead(Workshop workshop)
    {
        string project = typeof(ProcessPart).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(metadata => metadata.Key == "CommandProject").Value!;
        workshop.Run(
        [
            "dotnet", "publish", project, "--use-current-runtime", "-p:PublishReadyToRun=true", "-p:RunAnalyzers=false",
            "--artifacts-path", workshop.PathOf("build"), "-o", workshop.PathOf("ahead"),
        ]);
        return workshop.PathOf("ahead/EquationFree.Cli.dll");
    }

    private static string[] Lift(Workshop workshop, Problem problem, bool isolate)
    {
        string job = workshop.PathOf($"isolate-{isolate}.toml");
        File.WriteAllText(job, $"""
            [simulator]
            library = "{Path.GetFileName(workshop.Simulators)}"
            symbol = "{problem.Symbol}"
            isolate = {(isolate ? "true" : "false")}
            variables = ["x", "y[{Size}]"]
            parameters = ["eps"]

            [parameters]
            eps = {problem.Description.DefaultParameters()[0]}

            [state]
            x = 1
            y = 0

            [lift]
            observables = ["x"]
            order = {Order}
            step = {problem.Step}
            absolute_tolerance = {Problem.Tolerance}
            relative_tolerance = 0
            """);
        return ["lift", job, "--json"];
    }

    private static (double[], long) ReadJson(string output)
    {
        JsonNode document = JsonNode.Parse(output)!;
        JsonArray state = document["results"]![0]!["state"]!.AsArray();
        return ([.. state.GetValues<double>()], (long)document["simulator_steps"]!);
    }

    private sealed record Contender(string Name, string[] Command, Func<string, (double[] State, long Steps)> Read);
}
