namespace EquationFree.Cli;

/// <summary>The course of a search for a steady state.</summary>
internal sealed class SteadyCourse
{
    private readonly ThinnedCurve iterates = new();

    public void Iterate(long steps, double error) => iterates.Add(steps, error);

    /// <param name="found">Null if the search failed or was broken off.</param>
    /// <param name="steps">The simulator steps spent in all.</param>
    public Plot? Errors(SteadyState? found, long steps)
    {
        Node[] nodes = iterates.Nodes();
        if (nodes.Length == 0 && found is null)
        {
            return null;
        }

        var plot = new Plot("Convergence", "simulator steps", "estimated error ÷ tolerance")
        {
            XScale = Scale.Count,
            YScale = Scale.Log,
            Caption = "A running estimate." + (found is { Eigenvalues.Count: > 0 } ? " The last steps find the eigenvalues." : ""),
        };
        plot.AddCurve("iterate", Ink.Blue, nodes);
        plot.Add("result", Mark.Diamond, Ink.Green, found is null ? [] : [(steps, found.SolverError)]);
        plot.Add("stopped", Mark.Cross, Ink.Red, found is null ? nodes[^1..] : []);
        plot.Add(null, Mark.Upright, Ink.Grey, [(0, 0)]);
        plot.Add("tolerance", Mark.Level, Ink.Grey, [(0, 1)]);
        plot.NoteThinning(iterates.IsThinned);
        return plot;
    }
}
