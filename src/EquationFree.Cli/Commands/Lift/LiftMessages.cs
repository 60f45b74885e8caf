namespace EquationFree.Cli;

/// <summary>
/// The warnings and failures of a lift, for stderr. A long table repeats itself, so only the first few are told.
/// </summary>
internal sealed class LiftMessages
{
    private readonly CappedList<string> warnings = new(capacity: 5), failures = new(capacity: 5);
    private readonly HashSet<string> seen = [];

    public void Add(LiftRecord lifted)
    {
        string where = lifted.Point.Place is { } place ? $"{place}: " : "";
        foreach (string warning in lifted.Warnings.Where(seen.Add))
        {
            warnings.Add($"warning: {where}{warning}");
        }

        if (lifted is { State: null, Result: not null })
        {
            failures.Add($"{lifted.Status}: {where}{lifted.Message}");
        }
    }

    public void Tell()
    {
        warnings.Items.ForEach(Terminal.Tell);
        failures.Items.ForEach(Terminal.Tell);
        if (warnings.Omitted + failures.Omitted is > 0 and long omitted)
        {
            Terminal.Tell($"... and {omitted} more; --json has them all.");
        }
    }
}
