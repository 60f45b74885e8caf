namespace EquationFree.Cli;

/// <summary>What every run reports, however it ends.</summary>
internal sealed class Summary
{
    private readonly HashSet<string> fromEngine = [];

    /// <summary>Replaced whole, since the progress line reads it from its own thread.</summary>
    private Func<Cost>[] costs = [];

    public IReadOnlyList<Variable> Variables { get; set; } = [];

    /// <summary>The cost so far of all that was passed to <see cref="Count"/>.</summary>
    public Cost Cost => costs.Aggregate(default(Cost), (sum, part) => sum + part());

    /// <summary>The cost of each component of a coupled simulator. One step of the whole takes many of theirs.</summary>
    public IEnumerable<(string Name, Cost Cost)> Components { get; set; } = [];

    /// <summary>The results that were taken over from an earlier run. Their cost is not counted here.</summary>
    public int Resumed { get; set; }

    /// <summary>The claims that have been tested with fresh steps in this run, and have held.</summary>
    public Claims Verified { get; set; }

    public UsedTolerances Tolerances { get; } = new();

    /// <summary>Null unless the job gave no horizon, and one was found.</summary>
    public double? FoundHorizon { get; set; }

    /// <summary>Warnings about the job as a whole.</summary>
    public List<string> Warnings { get; } = [];

    public string CostText => Tolerances.Line
        + (FoundHorizon is double horizon ? $"Horizon used: horizon = {Figure.Exact(horizon)}.\n" : "")
        + $"Cost: {Wording.Count(Cost.Steps, "simulator step")}, {Cost.Time:G6} of simulated time."
        + string.Concat(Components.Select(part =>
            $" Of {Wording.Quote(part.Name)} that took {Wording.Count(part.Cost.Steps, "step")}, {part.Cost.Time:G6} of time."));

    /// <summary>The cost, and on a line before it what was verified.</summary>
    public string ClosingText => (Verified == Claims.None ? "" : $"Verified: {string.Join(", ", VerifiedNames)}.\n") + CostText;

    private IEnumerable<string> VerifiedNames =>
        Enum.GetValues<Claims>().Where(claim => (Verified & claim) != 0).Select(claim => Wording.Spell(claim));

    /// <summary>Adds a running total to the cost. It is read when needed, so a run that breaks off is counted too.</summary>
    public void Count(Func<Cost> total) => costs = [.. costs, total];

    /// <summary>Passes on those of the engine's warnings that are new.</summary>
    public void WarnOnce(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings.Where(fromEngine.Add))
        {
            Warn(warning);
        }
    }

    public void Warn(string warning)
    {
        // A pool warns from its own threads.
        lock (Warnings)
        {
            Warnings.Add(warning);
        }

        Terminal.Tell($"warning: {warning}");
    }

    public void WriteFields(JsonOutput json)
    {
        json.Texts("variables", Variables.Select(variable => variable.ToString()));
        Cost.WriteFields(json);
        if (Components.Any())
        {
            json.Objects("components", Components, part =>
            {
                json.Text("name", part.Name);
                part.Cost.WriteFields(json);
            });
        }

        if (Resumed > 0)
        {
            json.Number("resumed", Resumed);
        }

        if (FoundHorizon is not null)
        {
            json.Number("horizon", FoundHorizon);
        }

        Tolerances.WriteFields(json);
        json.Texts("verified", VerifiedNames);
        json.Texts("warnings", Warnings);
    }
}
