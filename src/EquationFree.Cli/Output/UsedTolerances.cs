namespace EquationFree.Cli;

/// <summary>The loosest automatic tolerances that any result of a run has needed. Any thread may add to it.</summary>
internal sealed class UsedTolerances
{
    private readonly Lock gate = new();
    private Tolerance? own;

    /// <summary>Those of the lifts inside a coupled simulator.</summary>
    public IEnumerable<UsedTolerances> Parts { get; set; } = [];

    /// <summary>Null if there is no such result.</summary>
    public Tolerance? Loosest => Parts.Select(part => part.Loosest).Aggregate(own, Looser);

    /// <summary>A line for the terminal, or nothing.</summary>
    public string Line => Loosest is var (relative, absolute)
        ? $"Tolerances used: relative_tolerance = {Figure.Exact(relative)}, absolute_tolerance = {Figure.Exact(absolute)}.\n"
        : "";

    public static void WriteFields(JsonOutput json, Tolerance? tolerance)
    {
        if (tolerance is var (relative, absolute))
        {
            json.Number("relative_tolerance", relative);
            json.Number("absolute_tolerance", absolute);
        }
    }

    public void WriteFields(JsonOutput json) => WriteFields(json, Loosest);

    public void Add(Tolerance? tolerance)
    {
        lock (gate)
        {
            own = Looser(own, tolerance);
        }
    }

    private static Tolerance? Looser(Tolerance? one, Tolerance? other) => one?.OrLooser(other ?? default) ?? other;
}
