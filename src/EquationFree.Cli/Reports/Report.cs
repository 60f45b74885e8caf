namespace EquationFree.Cli;

/// <summary>What a command has gathered for its report. Gathering costs no simulator step, and bounded memory.</summary>
internal interface IReportContent
{
    /// <summary>Whether the run did all that it was asked to try, with or without success.</summary>
    bool IsWhole { get; }

    void Write(Page page);
}

/// <summary>The file of <c>--report</c>. It is opened before the simulator, and written however the run ends.</summary>
internal sealed class Report : IDisposable
{
    private readonly OutputFile file;
    private readonly string command, job;
    private IReportContent? content;

    public Report(string path, string command, Job job, string? outPath)
    {
        (this.command, this.job) = (command, job.Name);
        file = OutputFile.Create(path, job.Inputs(), option: "--report", example: "report.html");
        if (outPath is not null && file.Is(outPath))
        {
            file.Dispose();
            throw new Place($"--report '{path}'").Error("--out names the same file. Choose another name.");
        }
    }

    public T Show<T>(T gathered)
        where T : IReportContent
    {
        content = gathered;
        return gathered;
    }

    /// <returns>The exit code that it was given.</returns>
    public ExitCode Write(RunSession run, ExitCode code, string? error)
    {
        // A job that was refused is no run.
        if (code == ExitCode.BadInput && run.Summary.SimulatorSteps == 0)
        {
            return code;
        }

        var page = new Page();
        if (error is not null)
        {
            page.Alert(Verdict.Fail, $"The run ended with exit code {(int)code}.", error);
        }

        content?.Write(page);
        var warnings = new Alerts(Verdict.Warn);
        warnings.AddNew("Warning.", run.Summary.Warnings);
        warnings.Write(page);
        page.Fact("simulator steps", $"{run.Summary.SimulatorSteps}");
        page.Fact("simulated time", $"{run.Summary.SimulatedTime:G4}");
        foreach (ComponentCost part in run.Summary.Components)
        {
            page.Fact($"steps of {part.Name}", $"{part.Steps}");
        }

        if (run.Summary.Resumed > 0)
        {
            page.Fact("resumed, and not in the cost", Wording.Count(run.Summary.Resumed, "point"));
        }

        file.WriteRow([page.Markup(command, job)]);
        run.Save(file, whole: error is null || content is { IsWhole: true });
        return code;
    }

    public void Dispose() => file.Dispose();
}
