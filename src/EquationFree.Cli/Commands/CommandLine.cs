using System.CommandLine;
using System.CommandLine.Parsing;

namespace EquationFree.Cli;

/// <summary>The commands and their options.</summary>
internal sealed class CommandLine
{
    private readonly Option<bool> json = Flag("--json", "Print one JSON document instead of text.");
    private readonly Option<bool> quiet = Flag("--quiet", "Print no progress and no notes.");
    private readonly Argument<string> job = new("JOB.toml") { Description = "The job file." };
    private readonly Option<string[]> set = new("--set")
    {
        Description = "Override a key of the job file; may be repeated. An empty value removes the key.",
        HelpName = "section.key=value",
    };

    private readonly Option<string> output =
        new("--out") { Description = "Also write the results as CSV.", HelpName = "FILE.csv" };
    private readonly Option<string> report =
        new("--report") { Description = "Also write a report with plots.", HelpName = "FILE.html" };
    private readonly Option<bool> resume =
        new("--resume") { Description = "Go on with this job's unfinished run, if there is one.", Arity = ArgumentArity.Zero };
    private readonly Command root =
        new("eqfree", "Lifts slow observables to a full state on the slow manifold of a black-box simulator.");

    private CommandLine()
    {
        // RootCommand would take its name from the assembly.
        root.Options.Add(new System.CommandLine.Help.HelpOption());
        root.Options.Add(new VersionOption());
        root.Options.Add(json);
        root.Options.Add(quiet);

        var sample = new Argument<string?>("SAMPLE") { Arity = ArgumentArity.ZeroOrOne, Description = "Which one." };
        Add(new("new", "Write a sample's files into a new folder, or list the samples.") { sample },
            (run, given) => NewCommand.Execute(run, given.GetValue(sample)));

        Add(new("lift", "Lift one point, or each row of a table.") { job, set, output, report, resume },
            (run, given) => LiftCommand.Execute(run, RequestOf(run, given)));

        Add(new("check", "Test whether the simulator can be trusted for this job.") { job, set, output, report },
            (run, given) => CheckCommand.Execute(run, new Request(() => Load(run, given), given.GetValue(output), Resume: false)));

        Add(new("integrate", "Integrate the observables with long projective steps.") { job, set, output, report, resume },
            (run, given) => IntegrateCommand.Execute(run, RequestOf(run, given)));

        Add(new("steady", "Find a steady state and its leading eigenvalues.") { job, set, output, report, resume },
            (run, given) => SteadyCommand.Execute(run, RequestOf(run, given)));

        Add(new("continue", "Follow a branch of steady states and locate its events.") { job, set, output, report, resume },
            (run, given) => ContinueCommand.Execute(run, RequestOf(run, given)));

        var serving = new ServeOptions();
        Add(serving.AddTo(new("serve", "Serve the job's simulator over gRPC.") { job, set }),
            (run, given) => ServeCommand.Execute(run, serving.Read(given), Load(run, given)));
    }

    public static int Run(string[] args)
    {
        var line = new CommandLine();

        // Without this, a word that starts with @ would be taken for a file of further arguments.
        ParseResult given = line.root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (given.Errors.Count == 0)
        {
            return given.Invoke(
                new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
        }

        if (args.Length == 0)
        {
            line.root.Parse("--help").Invoke(new InvocationConfiguration { Output = Console.Error });
        }

        return RunSession.Execute(args.Contains("--json"), quiet: false, _ => throw new InputException(line.Explain(given)));
    }

    private static Option<bool> Flag(string name, string description) =>
        new(name) { Description = description, Recursive = true, Arity = ArgumentArity.Zero };

    private void Add(Command command, Func<RunSession, ParseResult, ExitCode> execute)
    {
        command.SetAction(given =>
            RunSession.Execute(given.GetValue(json), given.GetValue(quiet), run => execute(run, given)));
        root.Subcommands.Add(command);
    }

    private Job Load(RunSession run, ParseResult given)
    {
        Job loaded = Job.Load(given.GetRequiredValue(job), given.GetValue(set) ?? []);
        if (given.GetValue(report) is { } path)
        {
            run.Report = new Report(path, given.CommandResult.Command.Name, loaded, given.GetValue(output));
        }

        return loaded;
    }

    private Request RequestOf(RunSession run, ParseResult given) =>
        new(() => Load(run, given), given.GetValue(output), given.GetValue(resume));

    private string Explain(ParseResult given)
    {
        Command command = given.CommandResult.Command;
        string[] commands = [.. root.Subcommands.Select(known => known.Name)];

        // An unknown option that comes first is taken for the job file.
        string? option = given.CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens.Select(token => token.Value))
            .Concat(given.UnmatchedTokens)
            .FirstOrDefault(word => word.StartsWith('-'));
        if (command == root && given.UnmatchedTokens.FirstOrDefault(word => !word.StartsWith('-')) is { } unknown)
        {
            return $"There is no command {Wording.Quote(unknown)}. {Wording.Suggest(unknown, commands)}";
        }

        if (option is not null)
        {
            IEnumerable<string> options = command.Options.Union(root.Options).Select(known => known.Name);
            return $"{command.Name} has no option {Wording.Quote(option)}. {Wording.Suggest(option, options)}";
        }

        return command == root ? $"Name a command: {Wording.List(commands)}."
            : given.Errors[0].SymbolResult is ArgumentResult { Tokens: [] } missing && missing.Argument == job
                ? $"Name a job file: eqfree {command.Name} JOB.toml"
                : $"{given.Errors[0].Message} See eqfree {command.Name} --help";
    }
}
