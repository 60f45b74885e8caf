namespace EquationFree.Cli;

/// <summary>
/// The variables along a table, a trajectory or a branch. Each has a plot of its own, since they may lie decades apart.
/// </summary>
internal sealed class VariableCurves(ShownVariables variables)
{
    private static readonly string[] Digest = ["mean", "largest", "smallest"];

    private readonly (ShownVariable Variable, ThinnedCurve[] Curves)[] tracks =
    [
        .. variables.All.Take(ShownVariables.MostPlots).Select(variable =>
            (variable, Enumerable.Range(0, IsShort(variable) ? variable.Size : Digest.Length)
                .Select(_ => new ThinnedCurve()).ToArray())),
    ];

    /// <summary>A short field's values, or the digest of a long one.</summary>
    public static double[] ValuesOf(ShownVariable variable, ReadOnlySpan<double> state)
    {
        if (IsShort(variable))
        {
            return [.. variable.In(state)];
        }

        (double mean, double largest, double smallest) = (0, double.NegativeInfinity, double.PositiveInfinity);
        foreach (double value in variable.In(state))
        {
            mean += value / variable.Size;
            (largest, smallest) = (Math.Max(largest, value), Math.Min(smallest, value));
        }

        return [mean, largest, smallest];
    }

    public void Add(long rank, double x, ReadOnlySpan<double> state, int tag = 0)
    {
        foreach ((ShownVariable variable, ThinnedCurve[] curves) in tracks)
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
        page.Figures(heading, tracks.Select(track =>
        {
            Plot? plot = draw(track.Variable, [.. track.Curves.Select((curve, i) =>
                new Curve(NameOf(track.Variable, i), Plot.InkOf(i), curve.Nodes()))]);
            plot?.NoteThinning(track.Curves[0].IsThinned);
            return plot;
        }));
        ShownVariables.NoteOmission(page, tracks.Length, variables.Count, "variables");
    }

    private static bool IsShort(ShownVariable variable) => variable.Size <= Plot.Inks;

    private static string? NameOf(ShownVariable variable, int curve) =>
        variable.Size == 1 ? null : IsShort(variable) ? $"{variable.Name}[{curve}]" : Digest[curve];
}

/// <summary>One line of a variable's plot. A scalar's has no name.</summary>
internal sealed record Curve(string? Name, Ink Ink, Node[] Nodes);
