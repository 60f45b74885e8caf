using System.Runtime.InteropServices;

namespace EquationFree.Cli;

/// <summary>
/// One run of a command: where it reports, and how each way of ending becomes a message and an exit code.
/// </summary>
internal sealed class RunSession : IDisposable
{
    private readonly CancellationTokenSource cancellation = new();
    private readonly PosixSignalRegistration[] signals;
    private readonly bool quiet;
    private ExitCode stoppedBy;
    private Journal? journal;

    private RunSession(bool json, bool quiet)
    {
        this.quiet = quiet;
        Json = json ? new JsonOutput(Console.OpenStandardOutput()) : null;
        signals =
        [
            StopOn(PosixSignal.SIGINT, ExitCode.Interrupted),
            StopOn(PosixSignal.SIGTERM, ExitCode.Terminated),
        ];
    }

    /// <summary>The document on stdout, or null if stdout is for a person.</summary>
    public JsonOutput? Json { get; }

    public Summary Summary { get; } = new();

    /// <summary>Null unless <c>--report</c> asks for one.</summary>
    public Report? Report { get; set; }

    /// <summary>Cancelled by Ctrl-C and its like.</summary>
    public CancellationToken Token => cancellation.Token;

    public static int Execute(bool json, bool quiet, Func<RunSession, ExitCode> command)
    {
        using var run = new RunSession(json, quiet);
        (ExitCode code, string? error) = run.Attempt(command);
        if (run.Report is { } report && run.Attempt(_ => report.Write(run, code, error)) is (var failed, { } why))
        {
            (code, error) = error is null ? (failed, why) : (code, $"{error}\n{why}");
        }

        bool delivered = false;
        try
        {
            run.Json?.Finish(run.Summary, error);
            delivered = error is null;
        }
        finally
        {
            run.journal?.Close(delivered);
            if (error is not null)
            {
                Terminal.Tell($"error: {error}");
            }

            if (!delivered && run.journal is { HasWork: true } kept)
            {
                run.Note($"What was finished is kept in {kept.Name}. To go on, give the same command with --resume.");
            }
        }

        return (int)code;
    }

    /// <summary>Says something that is good to know, unless the run is quiet.</summary>
    public void Note(string text)
    {
        if (!quiet)
        {
            Terminal.Tell(text);
        }
    }

    /// <summary>Shows progress until the result is disposed, unless the run is quiet.</summary>
    public ProgressLine? ShowProgress(Func<string> describe) => quiet ? null : new ProgressLine(describe);

    /// <summary>Opens the job's simulator, which for a server may take a while.</summary>
    public Simulation Open(Job job)
    {
        using ProgressLine? line = ShowProgress(() => "starting the simulator and reading its state");
        return Simulation.Open(job, Summary, Token);
    }

    /// <summary>Makes the run's journal, whose file stays unless every result is delivered.</summary>
    public Journal CreateJournal(string command, Job job, Fingerprint fingerprint, OutputFile? output) =>
        journal = new Journal(new ResumeFiles(job, command, output), command, fingerprint, output, Summary.Warn);

    /// <summary>Says how many results were taken over from an earlier run.</summary>
    public void NoteResumption()
    {
        Summary.Resumed = journal!.Restored;
        if (journal.Restored > 0)
        {
            Note($"Resuming from {journal.Name}, which holds {Wording.Count(journal.Restored, "point")}.");
        }
    }

    /// <summary>Gives an output file its name, and says where it is.</summary>
    public void Save(OutputFile file, bool whole)
    {
        string saved = file.Commit(whole);
        if (saved == file.Name)
        {
            Note(whole ? $"Wrote {saved}." : $"Wrote what was finished to {saved}.");
        }
        else
        {
            Summary.Warn($"The run was cut short, so {file.Name} is left as it was. What was finished is in {saved}.");
        }
    }

    public void Dispose()
    {
        Array.ForEach(signals, signal => signal.Dispose());
        Json?.Dispose();
        Report?.Dispose();
    }

    private (ExitCode Code, string? Error) Attempt(Func<RunSession, ExitCode> command)
    {
        try
        {
            return (command(this), null);
        }
        catch (Exception error)
        {
            return error switch
            {
                InputException => (ExitCode.BadInput, error.Message),

                // Ctrl-C reaches the simulator too, whose death is then no fault of its own.
                _ when Token.IsCancellationRequested => (stoppedBy, "The run was interrupted."),
                SimulatorException => (ExitCode.SimulatorFailed, error.Message),
                OutOfMemoryException => (ExitCode.BadInput, "There is not enough memory for this job."),
                IOException or UnauthorizedAccessException => (ExitCode.BadInput, error.Message),
                _ => (ExitCode.SimulatorFailed, "eqfree met a fault that it does not expect; please report it. "
                    + $"{error.GetType().Name}: {error.Message}"),
            };
        }
    }

    private PosixSignalRegistration StopOn(PosixSignal signal, ExitCode code) =>
        PosixSignalRegistration.Create(signal, context =>
        {
            // A second Ctrl-C ends the process at once, for a simulator that cannot be stopped.
            context.Cancel = !(Token.IsCancellationRequested && signal == PosixSignal.SIGINT);
            stoppedBy = code;
            cancellation.Cancel();
        });
}
