namespace EquationFree.Cli;

/// <summary>The report of <c>steady</c>: the convergence, the spectrum and the state, or why there is none.</summary>
internal sealed class SteadyReport(ShownVariables variables, Summary summary) : IReportContent
{
    private readonly ThinnedCurve iterates = new();
    private SteadyState? found;
    private SolveFailure? failure;

    public bool IsComplete => found is not null || failure is not null;

    public void AddIterate(double error) => iterates.Add(summary.Cost.Steps, error);

    public void End(SteadyState? result, SolveFailure? reason) => (found, failure) = (result, reason);

    public void Write(Page page)
    {
        page.Figures(found is null ? "The search" : "The search, and stability", [
            Convergence(),
            found is null ? null : SpectrumPlot.Of([.. found.Eigenvalues.Select(value => SpectrumPlot.NodeOf(0, value))])]);
        if (failure is not null)
        {
            page.Alert(Verdict.Fail, "No result.", failure.ToString());
            variables.WriteNearestMiss(page, failure.BestState);
        }

        if (found is null)
        {
            return;
        }

        page.Alert(Verdict.Pass, "Converged.", $"The steady state is {found.Kind}.");
        page.Fact("error ÷ tolerance", Figure.Of(found.SolverError));
        if (found.Eigenvalues.Count > 0)
        {
            page.Table(["Re λ", "Im λ", "residual"], found.Eigenvalues.Select(value =>
                new[] { $"{value.Rate.Real:G7}", $"{value.Rate.Imaginary:G7}", $"{value.Residual:G2}" }));
        }

        variables.WriteState(page, "The steady state", found.State);
    }

    private Plot? Convergence()
    {
        Node[] nodes = iterates.Nodes();
        if (nodes.Length == 0 && found is null)
        {
            return null;
        }

        var plot = Plot.OfConvergence(
            "A running estimate." + (found is { Eigenvalues.Count: > 0 } ? " The last steps find the eigenvalues." : ""));
        plot.AddCurve("iterate", Ink.Blue, nodes);
        plot.Add("result", Mark.Diamond, Ink.Green, found is null ? [] : [(summary.Cost.Steps, found.SolverError)]);
        plot.Add("stopped", Mark.Cross, Ink.Red, found is null ? nodes[^1..] : []);
        plot.Add(null, Mark.Upright, Ink.Grey, [(0, 0)]);
        plot.Add("tolerance", Mark.Level, Ink.Grey, [(0, 1)]);
        plot.NoteThinning(iterates.IsThinned);
        return plot;
    }
}
