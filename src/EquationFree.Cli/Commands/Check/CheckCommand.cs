namespace EquationFree.Cli;

/// <summary><c>eqfree check</c>: tests the simulator from the job's state, against the job's step and tolerances.</summary>
internal sealed class CheckCommand(RunSession run) : ICommand
{
    public static readonly CommandDefinition Definition = new(
        "check", "Test whether the simulator can be trusted for this job.",
        [.. CommonOptions.All.Except([CommonOptions.Resume])], Sections: [], run => new CheckCommand(run));

    public ExitCode Execute()
    {
        run.Json?.Writer.WriteStartArray("findings");
        var lift = new LiftSection(run.LoadJob());
        Simulation simulation = run.Start();
        Lifter lifter = simulation.CreateLifter(lift);
        double[] state = StateToCheck(Point.AllOf(lift, simulation.State, lifter, run.Summary.Warn)[0], simulation, lifter);
        IReadOnlyList<Finding> findings;
        using (run.ShowProgress(() => $"checking, {lifter.SimulatorSteps} simulator steps"))
        {
            findings = lifter.Check(state, simulation.StartTime, simulation.Parameters, run.Token);
        }

        // Ctrl-C may have ended the simulator, which is no finding.
        run.Token.ThrowIfCancellationRequested();
        run.Summary.Tolerances.Add(lifter.HasAutomaticTolerances ? lift.Written.Tolerance.OrLooser(lifter.NeededTolerance) : null);
        run.Report?.Show(new CheckReport(findings));
        Show(findings);
        foreach (Finding finding in findings)
        {
            string[] cells = [finding.Test, Wording.Spell(finding.Verdict), finding.Detail];
            run.Output?.WriteRow(header: ["test", "verdict", "detail"], cells.Select(ColumnNames.Spell));
        }

        run.SaveOutput(isComplete: true);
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

    private void Show(IReadOnlyList<Finding> findings)
    {
        int width = findings.Max(finding => finding.Test.Length);
        foreach (Finding finding in findings)
        {
            string verdict = Wording.Spell(finding.Verdict);
            if (run.Json is { } json)
            {
                json.Object(() =>
                {
                    json.Text("test", finding.Test);
                    json.Text("verdict", verdict);
                    json.Text("detail", finding.Detail);
                });
            }
            else
            {
                Terminal.PrintParagraph($"{verdict}  {finding.Test.PadRight(width)}  ", finding.Detail);
            }
        }

        if (run.Json is null)
        {
            Terminal.Print($"\n{run.Summary.CostText}");
        }
    }
}
