namespace EquationFree.Cli;

/// <summary>
/// The variables along a table, a trajectory or a branch. Each has a plot of its own, since they may lie decades apart.
/// </summary>
internal sealed class VariableCurves(ShownVariables variables)
{
    private static readonly string[] Statistics = ["mean", "largest", "smallest"];

    private readonly (ShownVariable Variable, ThinnedCurve[] Curves)[] plots =
    [
        .. variables.All.Take(ShownVariables.MostPlots).Select(variable =>
            (variable, Enumerable.Range(0, IsShort(variable) ? variable.Size : Statistics.Length)
                .Select(_ => new ThinnedCurve()).ToArray())),
    ];

    /// <summary>A short field's values, or the mean, largest and smallest value of a long one.</summary>
    public static double[] ValuesOf(ShownVariable variable, ReadOnlySpan<double> state)
    {
        if (IsShort(variable))
        {
            return [.. variable.In(state)];
        }

        double mean = 0, largest = double.NegativeInfinity, smallest = double.PositiveInfinity;
        foreach (double value in variable.In(state))
        {
            mean += value / variable.Size;
            (largest, smallest) = (Math.Max(largest, value), Math.Min(smallest, value));
        }

        return [mean, largest, smallest];
    }

    public void Add(long rank, double x, ReadOnlySpan<double> state, int tag = 0)
    {
        foreach ((ShownVariable variable, ThinnedCurve[] curves) in plots)
        {
            foreach ((int i, double value) in ValuesOf(variable, state).Index())
            {
                curves[i].Add(new Node(rank, x, value, tag));
            }
        }
    }

    /// <summary>Writes a section with the plot, if any, that is made of each variable's curves.</summary>
    public void Write(Page page, string heading, Func<ShownVariable, Curve[], Plot?> draw)
    {
        page.Figures(heading, plots.Select(entry =>
        {
            Plot? plot = draw(entry.Variable, [.. entry.Curves.Select((curve, i) =>
                new Curve(NameOf(entry.Variable, i), Plot.InkOf(i), curve.Nodes()))]);
            plot?.NoteThinning(entry.Curves[0].IsThinned);
            return plot;
        }));
        ShownVariables.NoteOmission(page, plots.Length, variables.Count, "variables");
    }

    private static bool IsShort(ShownVariable variable) => variable.Size <= Plot.Inks;

    private static string? NameOf(ShownVariable variable, int curve) =>
        variable.Size == 1 ? null : IsShort(variable) ? $"{variable.Name}[{curve}]" : Statistics[curve];
}

/// <summary>One line of a variable's plot. A scalar's has no name.</summary>
internal sealed record Curve(string? Name, Ink Ink, Node[] Nodes);
