using System.Collections.Concurrent;
using System.Diagnostics;

namespace EquationFree.Benchmarks.Survey;

/// <summary>Runs a range of the survey's problems and prints the counts, or one problem with all that the engine says.</summary>
/// <param name="First">The number of the first problem.</param>
/// <param name="Last">The number of the last.</param>
/// <param name="Threads">How many run at once.</param>
internal sealed record SurveyPart(int First, int Last, int Threads)
{
    public const string Usage = "The survey takes --problems=FIRST-LAST, --problem=NUMBER and --threads=COUNT.";

    /// <summary>Enough problems to show a fault that strikes once in a thousand.</summary>
    private const int DefaultCount = 5000;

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
                _ => null,
            };
        }

        return part;
    }

    public void Run()
    {
        if (First == Last)
        {
            SurveyProblem problem = SurveyProblem.Run(First, Console.Out);
            Markdown.Paragraph($"{problem}\nLargest error: {problem.Outcome.Error:G3} tolerances.");
            return;
        }

        var clock = Stopwatch.StartNew();
        var problems = new SurveyProblem[Last - First + 1];
        Parallel.ForEach(
            Partitioner.Create(Enumerable.Range(First, problems.Length), EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = Threads },
            number => { long t0 = Stopwatch.GetTimestamp(); var q = problems[number - First] = SurveyProblem.Run(number); if (Environment.GetEnvironmentVariable("SV") is not null) Console.Error.WriteLine($"{Stopwatch.GetElapsedTime(t0).TotalSeconds:F3} {q}"); });
        Markdown.Paragraph($"Problems {First} to {Last}, in {clock.Elapsed.TotalSeconds:F0} s. Errors are in tolerances.");
        Table("Analysis", Analysis.All.Select(each => (each.Name, problems.Where(problem => problem.Analysis == each))), problems);
        Table("Simulator", SimulatorKind.All.Select(each => (each.Name, problems.Where(problem => problem.Simulator == each))), problems);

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

    private static void Table(string heading, IEnumerable<(string, IEnumerable<SurveyProblem>)> rows, SurveyProblem[] all)
    {
        Markdown.Table(heading, "Problems", "Right", "Refused", "Wrong", "Largest error");
        foreach ((string name, IEnumerable<SurveyProblem> problems) in rows.Append(("All", all)).Where(row => row.Item2.Any()))
        {
            Outcome[] measured = [.. problems.Select(problem => problem.Outcome).Where(each => each.Grade != Grade.NotMeasured)];
            Markdown.Row(measured.Length == 0
                ? [name, "not measured", "", "", "", ""]
                : [name, $"{measured.Length:N0}", Count(Grade.Right), Count(Grade.Refused), Count(Grade.Wrong),
                    $"{measured.Max(outcome => outcome.Error):G3}"]);

            string Count(Grade grade) => $"{measured.Count(outcome => outcome.Grade == grade):N0}";
        }
    }
}
