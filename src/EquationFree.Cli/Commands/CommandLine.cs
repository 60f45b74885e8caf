using System.CommandLine;
using System.CommandLine.Parsing;

namespace EquationFree.Cli;

/// <summary>Parses the command line, and runs the command that it names.</summary>
internal static class CommandLine
{
    /// <summary>Every command, in the order of the help.</summary>
    private static readonly CommandDefinition[] Commands =
    [
        NewCommand.Definition,
        LiftCommand.Definition,
        CheckCommand.Definition,
        IntegrateCommand.Definition,
        SteadyCommand.Definition,
        ContinueCommand.Definition,
        ServeCommand.Definition,
    ];

    private static readonly Option<bool> Json = Flag("--json", "Print one JSON document instead of text.");
    private static readonly Option<bool> Quiet = Flag("--quiet", "Print no progress and no notes.");

    // RootCommand would take its name from the assembly.
    private static readonly Command Root =
        new("eqfree", "Lifts slow observables to a full state on the slow manifold of a black-box simulator.")
        {
            new System.CommandLine.Help.HelpOption(), new VersionOption(), Json, Quiet,
        };

    static CommandLine() => Array.ForEach(Commands, Add);

    /// <summary>The sections of a job file that the commands declare.</summary>
    public static string[] Sections => [.. Commands.SelectMany(command => command.Sections)];

    public static int Run(string[] args)
    {
        // Without this, a word that starts with @ would be taken for a file of further arguments.
        ParseResult given = Root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (given.Errors.Count == 0)
        {
            return given.Invoke(
                new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
        }

        if (args.Length == 0)
        {
            Root.Parse("--help").Invoke(new InvocationConfiguration { Output = Console.Error });
        }

        using var run = new RunSession(given, Sections, args.Contains("--json"), quiet: false);
        return run.Execute(_ => throw new InputException(Explain(given)));
    }

    private static Option<bool> Flag(string name, string description) =>
        new(name) { Description = description, Recursive = true, Arity = ArgumentArity.Zero };

    private static void Add(CommandDefinition definition)
    {
        var command = new Command(definition.Name, definition.Description);
        definition.Options.OfType<Argument>().ToList().ForEach(command.Add);
        definition.Options.OfType<Option>().ToList().ForEach(command.Add);
        command.SetAction(given =>
        {
            using var run = new RunSession(given, Sections, given.GetValue(Json), given.GetValue(Quiet));
            return run.Execute(definition.Create);
        });
        Root.Add(command);
    }

    private static string Explain(ParseResult given)
    {
        Command command = given.CommandResult.Command;
        string[] commands = [.. Root.Subcommands.Select(known => known.Name)];

        // An unknown option that comes first is taken for the job file.
        string? option = given.CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens.Select(token => token.Value))
            .Concat(given.UnmatchedTokens)
            .FirstOrDefault(word => word.StartsWith('-'));
        if (command == Root && given.UnmatchedTokens.FirstOrDefault(word => !word.StartsWith('-')) is { } unknown)
        {
            return $"There is no command {Wording.Quote(unknown)}. {Wording.Suggest(unknown, commands)}";
        }

        if (option is not null)
        {
            IEnumerable<string> options = command.Options.Union(Root.Options).Select(known => known.Name);
            return $"{command.Name} has no option {Wording.Quote(option)}. {Wording.Suggest(option, options)}";
        }

        bool lacksJob = given.Errors[0].SymbolResult is ArgumentResult { Tokens: [] } missing
            && missing.Argument == CommonOptions.JobFile;
        return command == Root ? $"Name a command: {Wording.List(commands)}."
            : lacksJob ? $"Name a job file: eqfree {command.Name} JOB.toml"
            : $"{given.Errors[0].Message} See eqfree {command.Name} --help";
    }
}
