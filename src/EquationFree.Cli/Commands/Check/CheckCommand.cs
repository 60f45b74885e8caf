namespace EquationFree.Cli;

/// <summary><c>eqfree check</c>: tests the simulator from the job's state, against the job's step and tolerances.</summary>
internal static class CheckCommand
{
    public static ExitCode Execute(RunSession run, Request request)
    {
        run.Json?.Writer.WriteStartArray("findings");
        Job job = request.Load();
        var lift = new LiftSection(job);
        using OutputFile? file = request.CreateOutput(job);
        using Simulation simulation = run.Open(job);
        Lifter lifter = lift.CreateLifter(simulation);
        Point first = Point.Of(job, lift, simulation, lifter, run.Summary.Warn)[0];
        double[] state = StateToCheck(first, simulation, lifter);
        IReadOnlyList<Finding> findings;
        try
        {
            using ProgressLine? line = run.ShowProgress(() => $"checking, {lifter.SimulatorSteps} simulator steps");
            findings = lifter.Check(state, simulation.StartTime, simulation.Parameters, run.Token);

            // Ctrl-C may have ended the simulator, which is no finding.
            run.Token.ThrowIfCancellationRequested();
        }
        finally
        {
            (run.Summary.SimulatorSteps, run.Summary.SimulatedTime) = (lifter.SimulatorSteps, lifter.SimulatedTime);
        }

        run.Report?.Show(new CheckReport(findings));
        Show(run, findings);
        if (file is not null)
        {
            file.WriteRow(["test", "verdict", "detail"]);
            foreach (Finding finding in findings)
            {
                file.WriteRow(
                    new[] { finding.Test, JsonOutput.Spell(finding.Verdict), finding.Detail }.Select(ColumnNames.Spell));
            }

            run.Save(file, whole: true);
        }

        return findings.Any(finding => finding.Verdict == Verdict.Fail) ? ExitCode.NotMet : ExitCode.Success;
    }

    /// <summary>The job's state, with the observables that it lacks taken from the first point.</summary>
    private static double[] StateToCheck(Point first, Simulation simulation, Lifter lifter)
    {
        double[] given = simulation.State.Values, state = first.Guess ?? simulation.State.Guess();
        foreach ((int i, string name) in lifter.ObservableNames.Index())
        {
            if (simulation.Description.TryFind(name, out int offset, out _))
            {
                state[offset] = first.Observables[i];
            }
        }

        return [.. given.Select((value, i) => double.IsNaN(value) ? state[i] : value)];
    }

    private static void Show(RunSession run, IReadOnlyList<Finding> findings)
    {
        int width = findings.Max(finding => finding.Test.Length);
        foreach (Finding finding in findings)
        {
            string verdict = JsonOutput.Spell(finding.Verdict);
            if (run.Json is { Writer: var json })
            {
                json.WriteStartObject();
                json.WriteString("test", finding.Test);
                json.WriteString("verdict", verdict);
                json.WriteString("detail", finding.Detail);
                json.WriteEndObject();
            }
            else
            {
                Terminal.PrintParagraph($"{verdict}  {finding.Test.PadRight(width)}  ", finding.Detail);
            }
        }

        if (run.Json is null)
        {
            Terminal.Print($"\n{run.Summary.Cost}");
        }
    }
}
