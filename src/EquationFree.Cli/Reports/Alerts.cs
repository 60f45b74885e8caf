namespace EquationFree.Cli;

/// <summary>Failures or warnings for the top of the page. A long run repeats itself, so only the first few are kept.</summary>
internal sealed class Alerts(Verdict verdict)
{
    private const int Most = 8;

    private readonly List<(string Label, string Text)> kept = [];
    private long untold;

    public void Add(string label, string text)
    {
        if (kept.Count < Most)
        {
            kept.Add((label, text));
        }
        else
        {
            untold++;
        }
    }

    /// <summary>Adds each warning, unless it is shown already.</summary>
    public void AddNew(string label, IEnumerable<string> texts)
    {
        foreach (string text in texts.Where(text => !kept.Exists(alert => alert.Text == text)))
        {
            Add(label, text);
        }
    }

    public void Write(Page page)
    {
        kept.ForEach(alert => page.Alert(verdict, alert.Label, alert.Text));
        if (untold > 0)
        {
            page.Alert(verdict, $"And {untold} more.", "--json has them all.");
        }
    }
}
