using System.Numerics;

namespace EquationFree.Cli;

/// <summary>The error against the cost in the lifts of one worker: whichever reports first.</summary>
internal sealed class ConvergenceHistory
{
    private Lifter? followed;
    private ThinnedCurve current = new();
    private History? first, failed, last;
    private long stepsBefore;

    public void Iterate(Lifter lifter, LiftProgress progress)
    {
        if (Follows(lifter))
        {
            current.Add(lifter.SimulatorSteps - stepsBefore, progress.Error, progress.Order);
        }
    }

    public void End(Lifter lifter, LiftRecord lifted)
    {
        if (!Follows(lifter))
        {
            return;
        }

        if (lifted.Result is { } result)
        {
            // The nearest miss of a failed lift is not where it ended.
            if (result.Converged)
            {
                current.Add(result.SimulatorSteps, result.SolverError, result.Order);
            }

            last = new History(current.Nodes(), result.Converged, result.Order, result.Step, lifter.SimulatorSteps);
            first ??= last;
            failed ??= result.Converged ? null : last;
        }

        current = new ThinnedCurve();
        stepsBefore = lifter.SimulatorSteps;
    }

    public Plot? Errors()
    {
        var plot = Plot.OfConvergence(
            "A running estimate. It jumps when the order rises, since each order has a root of its own.");
        if (first == last)
        {
            Node[] nodes = first?.Nodes ?? current.Nodes();
            plot.Add(null, Mark.Line, Ink.Grey, nodes);
            foreach ((int i, IGrouping<int, Node> order) in nodes.GroupBy(node => node.Tag).Index())
            {
                plot.Add($"order {order.Key}", Mark.Dots, Plot.InkOf(i), order);
            }
        }
        else
        {
            plot.AddCurve("first lift", Ink.Blue, first!.Nodes);
            plot.AddCurve("last lift", Ink.Green, last!.Nodes);
            plot.AddCurve("first failure", Ink.Red, failed == first || failed == last ? [] : failed?.Nodes ?? []);
        }

        if (plot.Series.Count == 0)
        {
            return null;
        }

        plot.Add("failed", Mark.Cross, Ink.Red, new[] { first, failed, last }
            .SelectMany(history => history is { Converged: false } ? history.Nodes.TakeLast(1) : []));
        plot.Add(null, Mark.Upright, Ink.Grey, [(0, 0)]);
        plot.Add("tolerance", Mark.Level, Ink.Grey, [(0, 1)]);
        return plot;
    }

    /// <summary>Null if a later lift was broken off, since what it had learnt is then half done.</summary>
    public Plot? Eigenvalues(double eta)
    {
        if (last is not { Step: > 0 and < double.PositiveInfinity } || last.StepsInAll != followed!.SimulatorSteps)
        {
            return null;
        }

        Complex[] eigenvalues;
        try
        {
            eigenvalues = [.. followed.FastEigenvalues().Where(Complex.IsFinite)];
        }
        catch (MathNet.Numerics.NonConvergenceException)
        {
            // A lift that overflowed leaves no model.
            eigenvalues = [];
        }

        return StabilityPlot.Of(eigenvalues, last.Step, last.Order, eta);
    }

    private bool Follows(Lifter lifter) => (Interlocked.CompareExchange(ref followed, lifter, null) ?? lifter) == lifter;

    private sealed record History(Node[] Nodes, bool Converged, int Order, double Step, long StepsInAll);
}
