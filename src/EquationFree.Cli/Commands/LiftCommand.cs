namespace EquationFree.Cli;

/// <summary>
/// <c>eqfree lift</c>: lifts each point with one lifter, and hands each result to the outputs as it finishes.
/// </summary>
internal sealed class LiftCommand
{
    private readonly Run run;
    private readonly Simulation simulation;
    private readonly Lifter lifter;
    private readonly IReadOnlyCollection<Point> points;
    private readonly LiftCsv? csv;
    private readonly LiftView? view;
    private readonly Remarks remarks = new();
    private LiftProgress? progress;
    private int finished;
    private bool allConverged = true;
    private string? firstRefusal;

    private LiftCommand(Run run, Job job, LiftSection lift, Simulation simulation, OutputFile? file)
    {
        (this.run, this.simulation) = (run, simulation);
        lifter = lift.CreateLifter(simulation, latest => progress = latest);
        points = Point.Of(job, lift, simulation, lifter, run.Summary.Warn);
        csv = file is null ? null : new LiftCsv(file, simulation, lifter.ObservableNames);
        view = run.Json is null ? new LiftView(simulation.Description, lifter.ObservableNames, lift) : null;
    }

    public static ExitCode Execute(Run run, Func<Job> load, string? outPath)
    {
        run.Json?.Writer.WriteStartArray("results");
        Job job = load();
        var lift = new LiftSection(job);
        using OutputFile? file = outPath is null ? null : OutputFile.Create(outPath, job.Inputs());
        using Simulation simulation = run.Open(job);
        var command = new LiftCommand(run, job, lift, simulation, file);
        try
        {
            command.LiftAll();
        }
        finally
        {
            command.Report(file);
        }

        return command.firstRefusal is { } refusal ? throw new SimulatorException(refusal)
            : command.allConverged ? ExitCode.Success : ExitCode.NotMet;
    }

    private void LiftAll()
    {
        using ProgressLine? line = run.ShowProgress(DescribeProgress);
        foreach (Point point in points)
        {
            progress = null;
            Lifted lifted = Lift(point);
            allConverged &= lifted.State is not null;
            remarks.Add(lifted);
            view?.Add(lifted);
            if (run.Json is { } json)
            {
                lifted.WriteTo(json);
            }

            csv?.Write(lifted);
            finished++;
        }
    }

    private string DescribeProgress()
    {
        string text = $"point {finished + 1} of {points.Count}, {lifter.SimulatorSteps} simulator steps";
        return progress is { } now && double.IsFinite(now.Error)
            ? $"{text}, order {now.Order}, error {now.Error:G2} tolerances"
            : text;
    }

    private Lifted Lift(Point point)
    {
        try
        {
            return new Lifted(
                point, lifter.Lift(point.Observables, point.Guess, simulation.StartTime, simulation.Parameters, run.Token));
        }
        catch (StateRefusedException refusal) when (point.Place is { } place && !run.Token.IsCancellationRequested)
        {
            firstRefusal ??= $"{place}: {refusal.Message}";
            return new Lifted(point, null, "start-refused", refusal.Message);
        }
    }

    /// <summary>Shows and saves what was finished, however the run ended.</summary>
    private void Report(OutputFile? file)
    {
        (run.Summary.SimulatorSteps, run.Summary.SimulatedTime) = (lifter.SimulatorSteps, lifter.SimulatedTime);
        view?.Print(points.Count, run.Summary);
        remarks.Tell();
        if (file is null or { IsTorn: true } || finished == 0)
        {
            return;
        }

        // The points that were not reached are listed too, so that the file cannot pass for a whole result.
        foreach (Point point in points.Skip(finished))
        {
            csv!.Write(new Lifted(point, null, "not-run", ""));
        }

        run.Save(file, whole: finished == points.Count);
    }
}
