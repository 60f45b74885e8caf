namespace EquationFree.Cli;

/// <summary>
/// The warnings and failures of a lift, for stderr. A long table repeats itself, so only the first few are told.
/// </summary>
internal sealed class LiftMessages
{
    private const int Most = 5;

    private readonly List<string> warnings = [], failures = [];
    private readonly HashSet<string> seen = [];
    private int untold;

    public void Add(LiftRecord lifted)
    {
        string where = lifted.Point.Place is { } place ? $"{place}: " : "";
        foreach (string warning in lifted.Warnings.Where(seen.Add))
        {
            Keep(warnings, $"warning: {where}{warning}");
        }

        if (lifted is { State: null, Result: not null })
        {
            Keep(failures, $"{lifted.Status}: {where}{lifted.Message}");
        }
    }

    public void Tell()
    {
        warnings.ForEach(Terminal.Tell);
        failures.ForEach(Terminal.Tell);
        if (untold > 0)
        {
            Terminal.Tell($"... and {untold} more; --json has them all.");
        }
    }

    private void Keep(List<string> list, string remark)
    {
        if (list.Count < Most)
        {
            list.Add(remark);
        }
        else
        {
            untold++;
        }
    }
}
