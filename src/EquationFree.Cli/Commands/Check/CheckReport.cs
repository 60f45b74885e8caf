namespace EquationFree.Cli;

/// <summary>The findings of <c>check</c>, the worst first.</summary>
internal sealed class CheckReport(IReadOnlyList<Finding> findings) : IReportContent
{
    public bool IsComplete => true;

    public void Write(Page page)
    {
        Finding[] sorted = [.. findings.OrderByDescending(finding => finding.Verdict)];
        Finding[] faults = [.. sorted.Where(finding => finding.Verdict != Verdict.Pass)];
        foreach (IGrouping<Verdict, Finding> kind in faults.GroupBy(finding => finding.Verdict))
        {
            page.Alert(
                kind.Key,
                $"{kind.Count()} of {findings.Count} tests {(kind.Key == Verdict.Fail ? "failed" : "warned")}:",
                $"{Wording.List(kind.Select(finding => finding.Test))}.");
        }

        if (faults.Length == 0)
        {
            page.Alert(Verdict.Pass, $"All {findings.Count} tests passed.", "");
        }

        page.Heading("Findings");
        foreach (Finding finding in sorted)
        {
            page.Finding(finding.Verdict, $"{finding.Test}: {Wording.Spell(finding.Verdict)}.", finding.Detail);
        }
    }
}
