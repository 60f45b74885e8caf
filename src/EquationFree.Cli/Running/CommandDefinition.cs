using System.CommandLine;

namespace EquationFree.Cli;

/// <summary>What a command declares of itself.</summary>
/// <param name="Name">The word after <c>eqfree</c>.</param>
/// <param name="Description">Its line in the help.</param>
/// <param name="Options">Its arguments and options, apart from <c>--json</c> and <c>--quiet</c>.</param>
/// <param name="Sections">The sections that it adds to a job file.</param>
/// <param name="Create">Makes the command for one run.</param>
internal sealed record CommandDefinition(
    string Name, string Description, Symbol[] Options, string[] Sections, Func<RunSession, ICommand> Create);

/// <summary>One run of a command.</summary>
internal interface ICommand
{
    /// <summary>Does the work. The session turns an exception into a message and an exit code.</summary>
    ExitCode Execute();

    /// <summary>Writes the command's remaining fields. It is called however the run ended, even if no job was loaded.</summary>
    void EndJson(JsonOutput json)
    {
    }
}
