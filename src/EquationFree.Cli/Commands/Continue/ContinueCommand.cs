namespace EquationFree.Cli;

/// <summary><c>eqfree continue</c>: saves each point of a branch and hands it to the outputs as it is found.</summary>
internal sealed class ContinueCommand(RunSession run)
{
    /// <summary>In the order in which they were found.</summary>
    private readonly List<BranchRecord> stops = [];
    private readonly List<SolveFailure> misses = [];
    private BranchReport? report;
    private bool ended;

    /// <summary>The way back from the start is found last, but a curve is drawn from one end to the other.</summary>
    private IEnumerable<BranchRecord> AlongTheCurve =>
        stops.Where(IsBackward).Reverse().Concat(stops.Where(stop => !IsBackward(stop)));

    private IEnumerable<Bifurcation> Events =>
        AlongTheCurve.SelectMany(stop => IsBackward(stop) ? stop.Events.Reverse() : stop.Events);

    public static ExitCode Execute(RunSession run, Request request)
    {
        var command = new ContinueCommand(run);
        try
        {
            command.Continue(request);
        }
        finally
        {
            command.WriteDocument();
        }

        return command.misses.Count == 0 ? ExitCode.Success : ExitCode.NotMet;
    }

    private static bool IsBackward(BranchRecord stop) => stop.Position.Direction < 0;

    private void Continue(Request request)
    {
        Job job = request.Load();
        var section = new ContinueSection(job);
        var steady = new SteadySection(job);
        using OutputFile? file = request.CreateOutput(job, live: true);
        using Simulation simulation = run.Open(job);
        section.ParametersAt(section.Start, simulation);
        var problem = new SteadyProblem(run, steady, simulation);
        var series = new StateSeries(
            file, simulation, problem.Observables, section.Options.Parameter, "stable", "direction", "event", "frequency");
        report = run.Report?.Show(
            new BranchReport(new(simulation.Description, problem.Observables), section.Options.Parameter));
        string[] sections = steady.Lift is null ? ["steady", "continue"] : ["lift", "steady", "continue"];
        Journal journal = run.CreateJournal("continue", job, Fingerprint.Of(job, simulation, sections), file);
        IEnumerable<BranchRecord> earlier = journal.Open(
            request.Resume, record => BranchRecord.ReadFrom(record, simulation.Description.Size, problem.Guess.Length));
        run.NoteResumption();
        try
        {
            earlier.ToList().ForEach(stop => Deliver(stop, series));
            using ProgressLine? line = run.ShowProgress(() => $"point {stops.Count + 1}, {problem.Progress}");
            foreach (BranchRecord stop in Follow(problem, section, simulation))
            {
                journal.Append(stop.WriteRecord);
                Deliver(stop, series);
            }
        }
        catch (NoLiftException error)
        {
            Fail(error.SolveFailure);
        }
        finally
        {
            problem.CountCost();
            Report(series, file, section.Options.Parameter);
        }
    }

    private IEnumerable<BranchRecord> Follow(SteadyProblem problem, ContinueSection section, Simulation simulation)
    {
        // The lifter learns where the run goes on from, and a lift that fails there is no failure of the simulator.
        if (stops is [var first, ..])
        {
            Array.ForEach([stops[^1], first], stop => Full([.. stop.Position.State], stop.Position.Parameter, stop.State));
        }
        else
        {
            Full(problem.Guess, section.Start);
        }

        ContinuationOptions options = section.Options with { ResumeAfter = [.. stops.Select(stop => stop.Position)] };
        foreach (BranchPoint point in
            problem.Solver.Continue(problem.Guess, options, simulation.StartTime, simulation.Parameters, run.Token))
        {
            if (point.Steady is { Converged: true } steady)
            {
                Bifurcation[] events =
                    [.. point.Events.Select(found => found with { State = [.. Full([.. found.State], found.Parameter)] })];
                report?.AddSpectrum(point);
                yield return new BranchRecord(
                    new BranchPosition(point.Parameter, [.. steady.State], point.Direction),
                    Full(steady.State, point.Parameter), steady.Stable, events, point.Notes, steady.Warnings);
            }
            else
            {
                Fail(problem.MissOf(point.Steady));
            }
        }

        ended = true;
        report?.IsWhole = true;

        double[] Full(double[] unknowns, double parameter, double[]? guess = null) =>
            problem.Full(unknowns, section.ParametersAt(parameter, simulation), guess);
    }

    private void Fail(SolveFailure miss)
    {
        // Ctrl-C may have ended the simulator, which says nothing about the branch.
        run.Token.ThrowIfCancellationRequested();
        misses.Add(miss);
        report?.Fail(miss);
    }

    private void Deliver(BranchRecord stop, StateSeries series)
    {
        stops.Add(stop);
        report?.Add(stop);
        run.Summary.WarnOnce(stop.Warnings);
        string direction = $"{stop.Position.Direction}";
        series.GrowsBackward = IsBackward(stop);
        foreach (Bifurcation found in stop.Events)
        {
            series.Add(found.Parameter, [.. found.State], matters: true, "", direction, JsonOutput.Spell(found.Kind),
                found.Kind == BifurcationKind.Hopf ? $"{found.Frequency:R}" : "");
        }

        series.Add(stop.Position.Parameter, stop.State, matters: false, SteadyState.Spell(stop.Stable), direction, "", "");
    }

    private void Report(StateSeries series, OutputFile? file, string parameter)
    {
        if (run.Json is null)
        {
            series.Print();
            foreach (string line in Events.Select(found => found.Kind == BifurcationKind.Hopf
                ? $"Hopf point at {parameter} = {found.Parameter:G10}, with angular frequency {found.Frequency:G7}."
                : $"Fold at {parameter} = {found.Parameter:G10}.").Concat(stops.SelectMany(stop => stop.Notes)))
            {
                Terminal.Print(line);
            }

            Terminal.Print($"{Wording.Count(stops.Count, "point")} and {Wording.Count(Events.Count(), "event")}.");
            Terminal.Print(run.Summary.Cost);
        }

        misses.ForEach(miss => miss.Tell());
        if (file is { IsTorn: false } && stops.Count > 0)
        {
            run.Save(file, whole: ended && misses.Count == 0);
        }
    }

    private void WriteDocument()
    {
        if (run.Json is { } json)
        {
            SolveFailure.WriteOutcome(json, ended,
                misses is [var first, ..] ? first with { Message = string.Join(' ', misses.Select(miss => miss.Message)) } : null);
            json.Objects("branch", AlongTheCurve, stop => stop.WritePoint(json));
            BranchRecord.WriteEvents(json, Events);
            json.Texts("notes", stops.SelectMany(stop => stop.Notes));
        }
    }
}
