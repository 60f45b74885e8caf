namespace EquationFree.Cli;

/// <summary>What a command has gathered for its report. Gathering costs no simulator step, and bounded memory.</summary>
internal interface IReportContent
{
    /// <summary>Whether the run did all that it was asked to try, with or without success.</summary>
    bool IsComplete { get; }

    void Write(Page page);
}

/// <summary>The file of <c>--report</c>. It is opened before the simulator, and written however the run ends.</summary>
internal sealed class Report : IDisposable
{
    private readonly string command, job;
    private IReportContent? content;

    public Report(string path, string command, Job job, string? outPath)
    {
        this.command = command;
        this.job = job.Name;
        File = OutputFile.Create(path, job.Inputs(), option: "--report", example: "report.html");
        if (outPath is not null && File.Is(outPath))
        {
            File.Dispose();
            throw new Place($"--report '{path}'").Error("--out names the same file. Choose another name.");
        }
    }

    public OutputFile File { get; }

    public bool IsComplete => content is { IsComplete: true };

    public T Show<T>(T gathered)
        where T : IReportContent
    {
        content = gathered;
        return gathered;
    }

    public void Write(Summary summary, ExitCode code, string? error)
    {
        var page = new Page();
        if (error is not null)
        {
            page.Alert(Verdict.Fail, $"The run ended with exit code {(int)code}.", error);
        }

        content?.Write(page);
        var warnings = new Alerts(Verdict.Warn);
        warnings.AddNew("Warning.", summary.Warnings);
        warnings.Write(page);
        page.Fact("simulator steps", $"{summary.Cost.Steps}");
        page.Fact("simulated time", $"{summary.Cost.Time:G4}");
        foreach ((string name, Cost cost) in summary.Components)
        {
            page.Fact($"steps of {name}", $"{cost.Steps}");
        }

        if (summary.Tolerances.Loosest is var (relative, absolute))
        {
            page.Fact("relative tolerance", Figure.Exact(relative));
            page.Fact("absolute tolerance", Figure.Exact(absolute));
        }

        if (summary.Resumed > 0)
        {
            page.Fact("resumed, and not in the cost", Wording.Count(summary.Resumed, "point"));
        }

        File.WriteRow([page.Markup(command, job)]);
    }

    public void Dispose() => File.Dispose();
}
