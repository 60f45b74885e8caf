namespace EquationFree.Cli;

/// <summary>
/// What has become of each point. Results come in any order and from any thread, are saved at once, and go on to the
/// outputs in the order of the table.
/// </summary>
internal sealed class TableResults(RunSession run, IReadOnlyList<Point> points, int stateSize, Action<LiftRecord> deliver)
{
    /// <summary>Beyond this many values of states, results are read back from the resume file when they are needed.</summary>
    private const long MostValuesInMemory = 16 << 20;

    private readonly Func<LiftRecord>?[] results = new Func<LiftRecord>?[points.Count];
    private readonly Lock gate = new();
    private int delivered;

    public IReadOnlyList<Point> Points => points;

    public int Finished { get; private set; }

    /// <summary>A row's result, or null if it has none yet.</summary>
    public LiftRecord? this[int row] => Volatile.Read(ref results[row])?.Invoke();

    public bool Has(int row) => results[row] is not null;

    /// <summary>Takes over a record of an earlier run.</summary>
    public void Restore(JsonElement record, Extent extent)
    {
        int row = record.GetProperty("point").GetInt32();
        Point point = row >= 0 && row < points.Count ? points[row] : throw new FormatException();
        Keep(row, LiftRecord.ReadFrom(record, point, stateSize), extent);
    }

    public void Add(int row, LiftRecord lifted)
    {
        Extent? extent = null;
        try
        {
            // A refusal may come from a passing fault of the simulator's machine, so a resumed run tries the point again.
            if (lifted.Result is { Status: not SolveStatus.Refused })
            {
                extent = run.Journal?.Append(json =>
                {
                    json.Writer.WriteNumber("point", row);
                    lifted.WriteFields(json);
                });
            }
        }
        finally
        {
            Keep(row, lifted, extent);
        }

        Deliver();
    }

    /// <summary>Passes on the results whose turn has come.</summary>
    public void Deliver()
    {
        lock (gate)
        {
            while (delivered < points.Count && this[delivered] is { } lifted)
            {
                delivered++;
                deliver(lifted);
            }
        }
    }

    /// <summary>After a run that was cut short: the results beyond a gap, and the points that have none.</summary>
    public IEnumerable<LiftRecord> Undelivered() =>
        Enumerable.Range(delivered, points.Count - delivered).Select(row => this[row] ?? LiftRecord.NotRun(points[row]));

    /// <summary>How many of <see cref="Undelivered"/> it takes to reach the last result.</summary>
    public int CountToLastResult() => Array.FindLastIndex(results, result => result is not null) + 1 - delivered;

    private void Keep(int row, LiftRecord lifted, Extent? extent)
    {
        lock (gate)
        {
            Finished += Has(row) ? 0 : 1;
            results[row] = extent is { } saved && (long)Finished * stateSize > MostValuesInMemory
                ? OnDisk(row, saved)
                : () => lifted;
        }
    }

    // A method of its own, so that the closure does not hold the state.
    private Func<LiftRecord> OnDisk(int row, Extent extent) =>
        () => LiftRecord.ReadFrom(run.Journal!.Read(extent), points[row], stateSize);
}
