namespace EquationFree.Benchmarks.Survey;

/// <summary>One row of the table by analysis.</summary>
internal sealed record Analysis(string Name, Func<Rig, Outcome> Run)
{
    /// <summary>The analysis for each last digit of a problem's number. The cheaper ones come more often.</summary>
    private static readonly int[] ByDigit = [0, 0, 0, 1, 2, 2, 3, 3, 3, 4];

    public static IReadOnlyList<Analysis> All { get; } =
    [
        new("lift", SlowTrials.Lift),
        new("table", SlowTrials.Table),
        new("integrate", SlowTrials.Integrate),
        new("steady", SteadyTrial.Run),
        new("continue", BranchTrial.Run),
    ];

    public static Analysis Of(int number) => All[ByDigit[number % ByDigit.Length]];

    /// <summary>Returns null if a name is unknown.</summary>
    public static Analysis[]? Named(string[] names) =>
        names.All(name => All.Any(each => each.Name == name)) ? [.. All.Where(each => names.Contains(each.Name))] : null;
}

/// <summary>A problem that has been run. Everything about it follows from its number.</summary>
internal sealed record SurveyProblem(
    int Number, Analysis Analysis, SimulatorKind Simulator, string Description, Outcome Outcome, long Steps)
{
    public static SimulatorKind SimulatorOf(int number) => SimulatorKind.Drawn(new Draw(number));

    public static SurveyProblem Run(int number, LiftTolerance lifts = LiftTolerance.Drawn, TextWriter? log = null)
    {
        var draw = new Draw(number);
        SimulatorKind kind = SimulatorKind.Drawn(draw);
        Analysis analysis = Analysis.Of(number);
        using var budget = new Budget();
        var rig = new Rig(draw, kind, budget, log) { Lifts = lifts };
        Outcome outcome;
        try
        {
            outcome = analysis.Run(rig);
        }
        catch (BenchmarkException error)
        {
            outcome = new Outcome(Grade.NotMeasured, 0, error.Message.ReplaceLineEndings(" "));
        }
        catch (Exception error)
        {
            log?.WriteLine(error);
            outcome = Outcome.Refused(budget.Exceeded is { } cap
                ? $"over the cap on {cap}"
                : $"{error.GetType().Name}: {error.Message}");
        }

        return new SurveyProblem(number, analysis, kind, rig.Description, outcome, budget.Steps);
    }

    public override string ToString() => $"{Number}: {Analysis.Name}, {Outcome.Grade.ToString().ToLowerInvariant()}"
        + $"{(Outcome.Fault == "" ? "" : ": ")}{Outcome.Fault} [{Simulator.Name}; {Description}; {Steps} steps]";
}
