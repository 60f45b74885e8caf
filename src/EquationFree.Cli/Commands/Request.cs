namespace EquationFree.Cli;

/// <summary>What the command line asks of a command that computes results.</summary>
/// <param name="Load">Reads the job, with its overrides.</param>
/// <param name="Out">The path of <c>--out</c>, if any.</param>
/// <param name="Resume">Whether to go on with an unfinished run.</param>
internal sealed record Request(Func<Job> Load, string? Out, bool Resume)
{
    /// <summary>The file of <c>--out</c>, which may be none of the job's inputs; null if none was asked for.</summary>
    public OutputFile? CreateOutput(Job job, bool live = false) =>
        Out is null ? null : OutputFile.Create(Out, job.Inputs(), live: live);
}
