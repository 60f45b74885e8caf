namespace EquationFree.Cli;

/// <summary><c>eqfree lift</c>: lifts the points on all workers, and hands the results to the outputs in order.</summary>
internal sealed class LiftCommand
{
    private readonly RunSession run;
    private readonly List<Lifter> lifters = [];
    private readonly IReadOnlyList<Point> points;
    private readonly TableResults ledger;
    private readonly OutputFile? file;
    private readonly LiftCsv? csv;
    private readonly LiftView? view;
    private readonly LiftReport? report;
    private readonly LiftMessages remarks = new();
    private LiftProgress? progress;
    private bool allConverged = true;
    private string? firstRefusal;

    private LiftCommand(RunSession run, Job job, LiftSection lift, Simulation simulation, OutputFile? file)
    {
        (this.run, this.file) = (run, file);
        Lifter first = AddLifter(lift, simulation);
        points = Point.Of(job, lift, simulation, first, run.Summary.Warn);
        ledger = new TableResults(points, simulation.Description.Size, Deliver);
        csv = file is null ? null : new LiftCsv(file, simulation, first.ObservableNames);
        view = run.Json is null ? new LiftView(simulation.Description, first.ObservableNames, lift) : null;
        report = run.Report?.Show(new LiftReport(simulation, first.ObservableNames, points, lift.Written));
    }

    public static ExitCode Execute(RunSession run, Request request)
    {
        run.Json?.Writer.WriteStartArray("results");
        Job job = request.Load();
        var lift = new LiftSection(job);
        using OutputFile? file = request.CreateOutput(job);
        using Simulation simulation = run.Open(job);
        var command = new LiftCommand(run, job, lift, simulation, file);
        simulation.Coupling?.WarnOfExchange(run.Summary, simulation.Description, "the lift");

        // A lone point is delivered as soon as it is finished.
        if (command.points.Count > 1 || request.Resume)
        {
            Journal journal = command.ledger.Journal =
                run.CreateJournal("lift", job, Fingerprint.Of(job, simulation, "lift").With(command.points), file);
            journal.Open(request.Resume, command.ledger.Restore);
            run.NoteResumption();
        }

        try
        {
            command.LiftAll(lift, simulation);
        }
        finally
        {
            command.Report();
        }

        return command.firstRefusal is { } refusal ? throw new SimulatorException(refusal)
            : command.allConverged ? ExitCode.Success : ExitCode.NotMet;
    }

    private Lifter AddLifter(LiftSection lift, Simulation simulation)
    {
        int worker = lifters.Count;
        lifters.Add(lift.CreateLifter(simulation, latest =>
        {
            progress = worker == 0 ? latest : progress;
            report?.Convergence.Iterate(lifters[worker], latest);
        }));
        return lifters[worker];
    }

    private void LiftAll(LiftSection lift, Simulation simulation)
    {
        while (lifters.Count < Math.Min(simulation.Workers, points.Count - ledger.Finished))
        {
            AddLifter(lift, simulation);
        }

        using ProgressLine? line = run.ShowProgress(DescribeProgress);
        ledger.Deliver();
        new TableLifter(simulation, ledger, report?.Convergence).Run(lifters, run.Token);
    }

    private string DescribeProgress()
    {
        string text = $"point {Math.Min(ledger.Finished + 1, points.Count)} of {points.Count}, "
            + $"{lifters.Sum(lifter => lifter.SimulatorSteps)} simulator steps";
        return lifters.Count > 1 ? $"{text}, {lifters.Count} workers"
            : progress is { } now && double.IsFinite(now.Error) ? $"{text}, order {now.Order}, error {now.Error:G2} tolerances"
            : text;
    }

    private void Deliver(LiftRecord lifted)
    {
        progress = null;
        Show(lifted);
        Save(lifted);
    }

    private void Show(LiftRecord lifted)
    {
        allConverged &= lifted.State is not null;
        firstRefusal ??= lifted.Status == LiftRecord.StartRefused ? $"{lifted.Point.Place}: {lifted.Message}" : null;
        remarks.Add(lifted);
        view?.Add(lifted);
        report?.Add(lifted);
        if (run.Json is { } json)
        {
            json.Writer.WriteStartObject();
            lifted.WriteFields(json);
            json.Writer.WriteEndObject();
        }
    }

    private void Save(LiftRecord lifted)
    {
        if (file is { IsTorn: false })
        {
            csv!.Write(lifted);
        }
    }

    /// <summary>Shows and saves what was finished, however the run ended.</summary>
    private void Report()
    {
        run.Summary.SimulatorSteps = lifters.Sum(lifter => lifter.SimulatorSteps);
        run.Summary.SimulatedTime = lifters.Sum(lifter => lifter.SimulatedTime);

        // Gaps are shown too, so that each result keeps the place of its point.
        foreach (LiftRecord lifted in ledger.Undelivered().Take(ledger.Stranded()))
        {
            Show(lifted);
        }

        view?.Print(points.Count, run.Summary);
        remarks.Tell();
        if (file is null or { IsTorn: true } || ledger.Finished == 0)
        {
            return;
        }

        // The points that were not reached are listed too, so that the file cannot pass for a whole result.
        foreach (LiftRecord lifted in ledger.Undelivered())
        {
            Save(lifted);
        }

        run.Save(file, whole: ledger.Finished == points.Count);
    }
}
