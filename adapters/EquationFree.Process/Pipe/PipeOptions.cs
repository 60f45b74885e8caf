namespace EquationFree.Process;

/// <summary>How to run a program that stays up and answers a line for a line.</summary>
public sealed record PipeOptions : ProgramOptions
{
    /// <summary>The program and its arguments. It runs in the job's folder.</summary>
    public required IReadOnlyList<string> Command { get; init; }

    /// <summary>A regular expression for lines that are no part of an answer, such as a prompt.</summary>
    public string? Ignore { get; init; }
}
