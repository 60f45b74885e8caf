namespace EquationFree.Architecture.Tests;

/// <summary>Which folders of a project use which. The files beside the project file count as one more folder.</summary>
internal sealed class FolderGraph
{
    private readonly IGrouping<(string From, string To), Use>[] arrows;

    /// <param name="uses">The uses within one project.</param>
    /// <param name="depth">A folder that lies deeper than this counts as part of its parent.</param>
    public FolderGraph(IEnumerable<Use> uses, int depth)
    {
        string FolderOf(string file) => file.Contains('/') ? string.Join('/', file.Split('/')[..^1].Take(depth)) : "(root)";
        arrows =
        [
            .. uses.GroupBy(use => (From: FolderOf(use.File), To: FolderOf(use.DeclaringFile)))
                .Where(arrow => arrow.Key.From != arrow.Key.To)
                .OrderBy(arrow => arrow.Key),
        ];
    }

    /// <summary>A line for each arrow, with the number of uses behind it.</summary>
    public IEnumerable<string> Arrows => arrows.Select(arrow => $"{arrow.Key.From} -> {arrow.Key.To}: {arrow.Count()}");

    /// <summary>Each largest set of folders that all reach each other, with what lies behind the arrows among them.</summary>
    public IEnumerable<string> Cycles()
    {
        var reach = arrows.SelectMany(arrow => new[] { arrow.Key.From, arrow.Key.To }).Distinct()
            .ToDictionary(folder => folder, Reachable);
        return reach.Keys
            .Select(folder => reach[folder].Where(other => reach[other].Contains(folder)).Order().ToArray())
            .Where(cycle => cycle.Length > 0)
            .DistinctBy(cycle => cycle[0])
            .Select(Describe);
    }

    private HashSet<string> Reachable(string start)
    {
        HashSet<string> reached = [];
        Stack<string> pending = new([start]);
        while (pending.TryPop(out string? folder))
        {
            foreach (var arrow in arrows.Where(arrow => arrow.Key.From == folder))
            {
                if (reached.Add(arrow.Key.To))
                {
                    pending.Push(arrow.Key.To);
                }
            }
        }

        return reached;
    }

    /// <summary>The arrows with the fewest uses come first, since they are the likeliest to be the mistake.</summary>
    private string Describe(string[] cycle)
    {
        List<string> lines = [$"Cycle among {string.Join(", ", cycle)}:"];
        foreach (var arrow in arrows.Where(arrow => cycle.Contains(arrow.Key.From) && cycle.Contains(arrow.Key.To))
            .OrderBy(arrow => arrow.Count()))
        {
            lines.Add($"  {arrow.Key.From} -> {arrow.Key.To}");
            lines.AddRange(arrow.GroupBy(use => use.File, use => use.Type).OrderBy(file => file.Key)
                .Select(file => $"    {file.Key} uses {string.Join(", ", file.Distinct().Order())}"));
        }

        return string.Join('\n', lines);
    }
}
