namespace EquationFree.Cli;

/// <summary>Eigenvalues of steady states, in the complex plane.</summary>
internal static class SpectrumPlot
{
    private const int Decays = 0, Grows = 1, Unsure = 2;

    /// <summary>The rate as a node, tagged by whether its real part has a sign that its residual cannot undo.</summary>
    public static Node NodeOf(long rank, Eigenvalue value) => new(rank, value.Rate.Real, value.Rate.Imaginary,
        Math.Abs(value.Rate.Real) > value.Residual ? (value.Rate.Real > 0 ? Grows : Decays) : Unsure);

    public static Plot? Of(Node[] rates)
    {
        if (rates.Length == 0)
        {
            return null;
        }

        var plot = new Plot("Leading eigenvalues", "Re λ", "Im λ")
        {
            YScale = Scale.Linear,
            Caption = "As rates, in the simulator's unit of time.",
        };
        plot.Add(null, Mark.Upright, Ink.Grey, [(0, 0)]);
        AddBySign(plot, rates);
        return plot;
    }

    public static void AddBySign(Plot plot, Node[] nodes)
    {
        plot.Add("decays", Mark.Dots, Ink.Blue, nodes.Where(node => node.Tag == Decays));
        plot.Add("grows", Mark.Dots, Ink.Orange, nodes.Where(node => node.Tag == Grows));
        plot.Add("within its error of zero", Mark.Dots, Ink.Grey, nodes.Where(node => node.Tag == Unsure));
    }
}
