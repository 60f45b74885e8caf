namespace EquationFree.Cli;

/// <summary><c>eqfree integrate</c>: saves each point and hands it to the outputs as it is reached.</summary>
internal sealed class IntegrateCommand(RunSession run)
{
    private readonly List<double> times = [];
    private TrajectoryRecord? latest, restart;
    private SolveFailure? miss;
    private TrajectoryReport? report;
    private double directTime, longestStep;
    private double? exchangeError;
    private bool arrived;

    public static ExitCode Execute(RunSession run, Request request)
    {
        var command = new IntegrateCommand(run);
        run.Json?.Writer.WriteStartArray("states");
        try
        {
            command.Integrate(request);
        }
        finally
        {
            command.EndDocument();
        }

        return command.arrived ? ExitCode.Success : ExitCode.NotMet;
    }

    /// <summary>
    /// Whether a run from this point takes the steps that the earlier run would have taken. An output time may lie between
    /// two fixed steps, of ours or of the simulator's.
    /// </summary>
    private static bool EndsStep(TrajectoryRecord point, TrajectoryRecord? before, IntegrateSection section, double nativeStep)
    {
        double grid = point.Burst == 0 ? nativeStep : section.Method == IntegrationMethod.Adaptive ? 0 : section.Step!.Value;
        return before is null || !point.IsRequested || grid == 0
            || Math.Abs(Math.IEEERemainder(point.Time - before.Time, grid)) <= 1e-9 * grid;
    }

    private void Integrate(Request request)
    {
        Job job = request.Load();
        var section = new IntegrateSection(job);
        var lift = new LiftSection(job);
        using OutputFile? file = request.CreateOutput(job, live: true);
        using Simulation simulation = run.Open(job);
        Lifter lifter = lift.CreateLifter(simulation);
        double[] start = section.Start(simulation, lift, lifter);
        ProjectiveIntegrator integrator = section.CreateIntegrator(simulation, lift, section.StartsLifted);
        var series = new StateSeries(file, simulation, lifter.ObservableNames, "time");
        report = run.Report?.Show(new TrajectoryReport(new(simulation.Description, lifter.ObservableNames), section.Until));
        Journal journal = run.CreateJournal("integrate", job, Fingerprint.Of(job, simulation, "lift", "integrate"), file);
        IEnumerable<TrajectoryRecord> earlier = journal.Open(request.Resume, record => TrajectoryRecord.ReadFrom(record, start.Length));
        run.NoteResumption();
        double from = section.From;
        try
        {
            foreach (TrajectoryRecord point in earlier)
            {
                restart = EndsStep(point, restart, section, simulation.Description.NativeStep) ? point : restart;
                report?.Add(point, simulatedTime: 0);
                Deliver(point, section, series);
            }

            if (restart is not null)
            {
                integrator = section.CreateIntegrator(simulation, lift, startLifted: restart.Burst > 0);
                integrator.Resumes = new RunStart(start, from, section.StartsLifted);
                (start, from) = (restart.State, restart.Time);
            }

            using ProgressLine? line = run.ShowProgress(() =>
                $"time {latest?.Time ?? from:G6} of {section.Until}, {integrator.SimulatorSteps} simulator steps");
            IEnumerable<TrajectoryPoint> rest =
                arrived ? [] : integrator.Integrate(start, from, section.Until, simulation.Parameters, run.Token);
            foreach (TrajectoryPoint point in rest)
            {
                if (!point.Converged)
                {
                    // Ctrl-C may have ended the simulator, which says nothing about the trajectory.
                    run.Token.ThrowIfCancellationRequested();
                    miss = new SolveFailure(point.Status, point.Message, point.BestState);
                    report?.Fail(point);
                    run.Summary.WarnOnce(point.Warnings);
                }
                else if (latest is null || point.Time > latest.Time)
                {
                    TrajectoryRecord reached = TrajectoryRecord.Of(point);
                    exchangeError = point.ExchangeError;
                    journal.Append(reached.WriteFields);
                    report?.Add(reached, integrator.SimulatedTime);
                    Deliver(reached, section, series);
                }
            }
        }
        finally
        {
            (run.Summary.SimulatorSteps, run.Summary.SimulatedTime) = (integrator.SimulatorSteps, integrator.SimulatedTime);
            directTime = (latest?.Time ?? from) - from;
            Report(series, file);
        }
    }

    private void Deliver(TrajectoryRecord point, IntegrateSection section, StateSeries series)
    {
        longestStep = Math.Max(longestStep, point.Burst > 0 && latest is not null ? point.Time - latest.Time : 0);
        (latest, arrived) = (point, point.Time == section.Until);
        run.Summary.WarnOnce(point.Warnings);
        if (point.IsRequested || !section.NamesTimes)
        {
            times.Add(point.Time);
            run.Json?.Numbers(point.State);
            series.Add(point.Time, point.State, matters: section.Lists(point.Time));
        }
    }

    private void Report(StateSeries series, OutputFile? file)
    {
        if (run.Json is null && latest is not null)
        {
            series.Print();
            double ratio = directTime / run.Summary.SimulatedTime;
            Terminal.Print($"{(arrived ? "Reached" : "Stopped at")} time {latest.Time:G10}." + (longestStep > 0
                ? $" Lifts were up to {Figure.Of(longestStep)} apart; a shorter pulse in the forcing can pass unseen."
                : ""));
            if (exchangeError is double error)
            {
                Terminal.Print($"The error of exchanging is about {Figure.Of(error)} tolerances.");
            }

            Terminal.Print(run.Summary.Cost + (ratio > 0 && double.IsFinite(ratio)
                ? $" A direct run takes {directTime:G6}, {Wording.Round(ratio)} times as much."
                : ""));
        }

        miss?.Tell();
        if (file is { IsTorn: false } && series.Count > 0)
        {
            run.Save(file, whole: arrived);
        }
    }

    private void EndDocument()
    {
        if (run.Json is { } json)
        {
            json.Writer.WriteEndArray();
            json.Numbers("times", [.. times]);
            SolveFailure.WriteOutcome(json, arrived, miss);
            json.Number("direct_time", directTime);
            if (run.Summary.Components.Count > 0)
            {
                json.Number("exchange_error", exchangeError);
            }
        }
    }
}
