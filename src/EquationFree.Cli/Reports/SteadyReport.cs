namespace EquationFree.Cli;

/// <summary>The report of <c>steady</c>: the spectrum and the state, or why there is none.</summary>
internal sealed class SteadyReport(ShownVariables variables, SteadyState? found, Miss? miss) : IReportContent
{
    public bool IsWhole => true;

    public void Write(Page page)
    {
        if (miss is not null)
        {
            page.Alert(Verdict.Fail, "No result.", miss.ToString());
            variables.WriteNearestMiss(page, miss.BestState);
        }

        if (found is null)
        {
            return;
        }

        page.Alert(Verdict.Pass, "Converged.", $"The steady state is {found.Kind}.");
        page.Fact("error ÷ tolerance", Figure.Of(found.SolverError));
        page.Figures("Stability", [SpectrumPlot.Of([.. found.Eigenvalues.Select(value => SpectrumPlot.NodeOf(0, value))])]);
        if (found.Eigenvalues.Count > 0)
        {
            page.Table(["Re λ", "Im λ", "residual"], found.Eigenvalues.Select(value =>
                new[] { $"{value.Rate.Real:G7}", $"{value.Rate.Imaginary:G7}", $"{value.Residual:G2}" }));
        }

        variables.WriteState(page, "The steady state", found.State);
    }
}
