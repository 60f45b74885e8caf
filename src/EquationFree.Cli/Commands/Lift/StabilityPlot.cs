using System.Numerics;

namespace EquationFree.Cli;

/// <summary>Fast eigenvalues over the region in which the plain iteration converges (Theorems 6.1 and 6.2).</summary>
internal static class StabilityPlot
{
    private const int Rows = 220, Columns = 400;

    public static Plot Of(IReadOnlyList<Complex> eigenvalues, double step, int order, double eta)
    {
        ILookup<bool, (double X, double Y)> byStability = eigenvalues.ToLookup(
            value => Stability.IsStable(value, step, order, eta), value => (value.Real * step, value.Imaginary * step));
        double left = Math.Min(-2, 1.15 * eigenvalues.Select(value => value.Real * step).DefaultIfEmpty().Min());
        int outside = byStability[false].Count();
        var plot = new Plot("Fast eigenvalues", "Re λH", "Im λH")
        {
            YScale = Scale.Linear,
            Caption = $"Order {order}, step H = {Figure.Exact(step)}, η = {Figure.Exact(eta)}. " + (eigenvalues.Count == 0
                ? "The last lift learnt no eigenvalue well enough to show. The solver 'burst-rpm' learns the most."
                : $"The last lift estimated {Wording.Count(eigenvalues.Count, "eigenvalue")}, {outside} outside the region. "
                    + "Only the solver 'iteration' needs them inside. Im λH is known only up to whole turns of 2π."),
        };
        plot.Add("the plain iteration converges", Mark.Area, Ink.Sky, Region(left, order, eta));
        plot.Add(null, Mark.Upright, Ink.Grey, [(0, 0)]);
        plot.Add("inside", Mark.Dots, Ink.Blue, byStability[true]);
        plot.Add("outside", Mark.Diamond, Ink.Orange, byStability[false]);
        return plot;
    }

    /// <summary>Rectangles that cover it, row by row. It repeats beyond ±π.</summary>
    private static IEnumerable<(double X, double Y)> Region(double left, int order, double eta)
    {
        const double Height = 2 * Math.PI / Rows;
        for (int row = 0; row < Rows; row++)
        {
            double bottom = (row * Height) - Math.PI;
            bool wasInside = false;
            for (int column = 0; column <= Columns; column++)
            {
                var middle = new Complex(left * (1 - ((column + 0.5) / Columns)), bottom + (Height / 2));
                bool inside = column < Columns && Stability.IsStable(middle, step: 1, order, eta);
                if (inside != wasInside)
                {
                    yield return (left * (1 - ((double)column / Columns)), inside ? bottom : bottom + Height);
                }

                wasInside = inside;
            }
        }
    }
}
