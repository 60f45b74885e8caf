namespace EquationFree.Cli;

/// <summary>Failures or warnings for the top of the page. A long run repeats itself, so only the first few are kept.</summary>
internal sealed class Alerts(Verdict verdict)
{
    private readonly CappedList<(string Label, string Text)> alerts = new(capacity: 8);

    public void Add(string label, string text) => alerts.Add((label, text));

    /// <summary>Adds each warning, unless it is shown already.</summary>
    public void AddNew(string label, IEnumerable<string> texts)
    {
        foreach (string text in texts.Where(text => !alerts.Items.Exists(alert => alert.Text == text)))
        {
            Add(label, text);
        }
    }

    public void Write(Page page)
    {
        alerts.Items.ForEach(alert => page.Alert(verdict, alert.Label, alert.Text));
        if (alerts.Omitted > 0)
        {
            page.Alert(verdict, $"And {alerts.Omitted} more.", "--json has them all.");
        }
    }
}
