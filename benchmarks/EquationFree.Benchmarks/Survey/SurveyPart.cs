using System.Collections.Concurrent;
using System.Diagnostics;

namespace EquationFree.Benchmarks.Survey;

/// <summary>Runs a range of the survey's problems and prints the counts, or one problem with all that the engine says.</summary>
/// <param name="First">The number of the first problem.</param>
/// <param name="Last">The number of the last.</param>
/// <param name="Threads">How many run at once.</param>
internal sealed record SurveyPart(int First, int Last, int Threads)
{
    public static readonly string Usage = "The survey takes --problems=FIRST-LAST, --problem=NUMBER, --threads=COUNT, --each, "
        + $"--lifts=default|auto and --analysis={string.Join('|', Analysis.All.Select(each => each.Name))}.";

    /// <summary>Enough problems to show a fault that strikes once in a thousand.</summary>
    private const int DefaultCount = 5000;

    /// <summary>The analyses whose problems are run; the others in the range are passed over.</summary>
    public IReadOnlyList<Analysis> Analyses { get; init; } = Analysis.All;

    /// <summary>Whether every problem is printed as it ends, with its time, and not only those that are not right.</summary>
    public bool PrintsEach { get; init; }

    public LiftTolerance Lifts { get; init; }

    /// <summary>Returns null if an option is not understood.</summary>
    public static SurveyPart? Parse(IEnumerable<string> options)
    {
        SurveyPart? part = new(1, DefaultCount, Environment.ProcessorCount);
        foreach (string[] words in options.Select(option => option.Split('=', 2)))
        {
            int[] numbers = [.. words[^1].Split('-').Select(text => int.TryParse(text, out int number) ? number : -1)];
            part = part is null ? null : (words[0], numbers) switch
            {
                ("--problems", [>= 0 and var first, var last]) when last >= first => part with { First = first, Last = last },
                ("--problem", [>= 0 and var only]) => part with { First = only, Last = only },
                ("--threads", [> 0 and var count]) => part with { Threads = count },
                ("--analysis", _) when Analysis.Named(words[^1].Split(',')) is { } named => part with { Analyses = named },
                ("--lifts", _) when words[^1] == "default" => part with { Lifts = LiftTolerance.Default },
                ("--lifts", _) when words[^1] == "auto" => part with { Lifts = LiftTolerance.Automatic },
                ("--each", _) when words.Length == 1 => part with { PrintsEach = true },
                _ => null,
            };
        }

        return part;
    }

    public void Run()
    {
        if (First == Last)
        {
            SurveyProblem problem = SurveyProblem.Run(First, Lifts, Console.Out);
            Markdown.Paragraph($"{problem}\nLargest error: {problem.Outcome.Error:G3} tolerances.");
            return;
        }

        var clock = Stopwatch.StartNew();
        SurveyProblem[] problems = Problems();
        Markdown.Paragraph($"Problems {First} to {Last}, in {clock.Elapsed.TotalSeconds:F0} s. Errors are in tolerances.");
        Table("Analysis", problem => problem.Analysis.Name, Analysis.All.Select(each => each.Name), problems);
        Table("Simulator", problem => problem.Simulator.Name, SimulatorKind.All.Select(each => each.Name), problems);

        Console.WriteLine();
        foreach (SurveyProblem problem in problems.Where(problem => problem.Outcome.Grade is Grade.Refused or Grade.Wrong))
        {
            Console.WriteLine($"- {problem}");
        }

        string[] reasons = [.. problems.Where(problem => problem.Outcome.Grade == Grade.NotMeasured)
            .GroupBy(problem => problem.Outcome.Fault)
            .Select(group => $"{group.Count()} problems, such as {group.First().Number}: {group.Key}")];
        if (reasons.Length > 0)
        {
            throw new BenchmarkException(string.Join('\n', reasons));
        }
    }

    /// <summary>Runs the problems, and returns them in order.</summary>
    public SurveyProblem[] Problems()
    {
        int[] numbers = [.. Enumerable.Range(First, Last - First + 1).Where(each => Analyses.Contains(Analysis.Of(each)))];
        var problems = new SurveyProblem[numbers.Length];
        Parallel.ForEach(
            Partitioner.Create(numbers.Index(), EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = Threads },
            each =>
            {
                var clock = Stopwatch.StartNew();
                problems[each.Index] = SurveyProblem.Run(each.Item, Lifts);
                if (PrintsEach)
                {
                    Console.WriteLine($"{problems[each.Index]} {clock.Elapsed.TotalSeconds:F3} s");
                }
            });
        return problems;
    }

    private static void Table(string heading, Func<SurveyProblem, string> rowOf, IEnumerable<string> names, SurveyProblem[] all)
    {
        var rows = names.Select(name => (Name: name, Problems: all.Where(problem => rowOf(problem) == name)))
            .Append(("All", all));
        Markdown.Table(heading, "Problems", "Right", "Refused", "Wrong", "Largest error", "Steps");
        foreach ((string name, IEnumerable<SurveyProblem> problems) in rows.Where(row => row.Problems.Any()))
        {
            Outcome[] measured = [.. problems.Select(problem => problem.Outcome).Where(each => each.Grade != Grade.NotMeasured)];
            Markdown.Row(measured.Length == 0
                ? [name, "not measured", "", "", "", "", ""]
                : [name, $"{measured.Length:N0}", Count(Grade.Right), Count(Grade.Refused), Count(Grade.Wrong),
                    $"{measured.Max(outcome => outcome.Error):G3}", $"{problems.Sum(problem => problem.Steps):N0}"]);

            string Count(Grade grade) => $"{measured.Count(outcome => outcome.Grade == grade):N0}";
        }
    }
}
