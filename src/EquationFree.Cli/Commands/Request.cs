namespace EquationFree.Cli;

/// <summary>What the command line asks of a command that computes results.</summary>
/// <param name="Load">Reads the job, with its overrides.</param>
/// <param name="Out">The path of <c>--out</c>, if any.</param>
/// <param name="Resume">Whether to go on with an unfinished run.</param>
internal sealed record Request(Func<Job> Load, string? Out, bool Resume);
