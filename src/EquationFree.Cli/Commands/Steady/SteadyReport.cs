namespace EquationFree.Cli;

/// <summary>The report of <c>steady</c>: the convergence, the spectrum and the state, or why there is none.</summary>
internal sealed class SteadyReport(ShownVariables variables, SteadyCourse course, Summary summary) : IReportContent
{
    private SteadyState? found;
    private SolveFailure? miss;

    public bool IsWhole => found is not null || miss is not null;

    public void End(SteadyState? result, SolveFailure? failure) => (found, miss) = (result, failure);

    public void Write(Page page)
    {
        page.Figures(found is null ? "The search" : "The search, and stability", [
            course.Errors(found, summary.SimulatorSteps),
            found is null ? null : SpectrumPlot.Of([.. found.Eigenvalues.Select(value => SpectrumPlot.NodeOf(0, value))])]);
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
        if (found.Eigenvalues.Count > 0)
        {
            page.Table(["Re λ", "Im λ", "residual"], found.Eigenvalues.Select(value =>
                new[] { $"{value.Rate.Real:G7}", $"{value.Rate.Imaginary:G7}", $"{value.Residual:G2}" }));
        }

        variables.WriteState(page, "The steady state", found.State);
    }
}
