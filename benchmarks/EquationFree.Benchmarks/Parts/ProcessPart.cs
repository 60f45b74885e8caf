using System.Text.Json.Nodes;
using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>The whole <c>eqfree lift</c> process beside a C program on KINSOL.</summary>
internal static class ProcessPart
{
    private const int Size = 100_000;
    private const int Order = 2;
    private const int Rounds = 7;

    public static void Run(Workshop workshop)
    {
        Peer kinsol = Peer.Kinsol(workshop);
        Problem problem = Problem.WideSpectrumOf(Size).InC(workshop);
        var trial = new Trial(problem, Order, Roots.Diagonal(problem, Order));
        PeerResult fastest = kinsol.Fastest(trial, repeats: 1);
        (string Name, string[] Command, Func<string, (double[] State, long Steps)> Read)[] programs =
        [
            ($"{kinsol.Version} {fastest.Setting}", [.. kinsol.Command, .. trial.Write(workshop), fastest.Setting],
                output => kinsol.Read(output).Select(run => (run.State, run.Bursts * (Order + 1L))).Single()),
            ("eqfree, library isolated (the default)", Eqfree(workshop, problem, isolate: true), ReadJson),
            ("eqfree, `isolate = false`", Eqfree(workshop, problem, isolate: false), ReadJson),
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
        foreach ((string how, double ratio) in new[] { ("isolated", seconds[0] / seconds[1]), ("not isolated", seconds[0] / seconds[2]) })
        {
            Target($"KINSOL's time ÷ ours, {how}", "at least 4", $"{ratio:F2}", right && ratio >= 4);
        }
    }

    private static string[] Eqfree(Workshop workshop, Problem problem, bool isolate)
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
        return ["dotnet", Workshop.Shipped("EquationFree.Cli.dll"), "lift", job, "--json"];
    }

    private static (double[], long) ReadJson(string output)
    {
        JsonNode document = JsonNode.Parse(output)!;
        JsonArray state = document["results"]![0]!["state"]!.AsArray();
        return ([.. state.GetValues<double>()], (long)document["simulator_steps"]!);
    }
}
