namespace EquationFree.Cli;

/// <summary>
/// Full states along a trajectory or a branch. The CSV gets every value at once; a person gets what fits a screen.
/// </summary>
internal sealed class StateSeries
{
    private const int MostColumns = 6;
    private const int MostRows = 40;

    private readonly OutputFile? file;
    private readonly string[] csvHeader, screenHeader;
    private readonly int[] shown;
    private readonly int size;
    private readonly List<(string[] Cells, bool Matters)> rows = [];

    /// <param name="file">The file of <c>--out</c>, if any.</param>
    /// <param name="simulation">The layout of a state.</param>
    /// <param name="favourites">The values that a person sees first.</param>
    /// <param name="axis">The name of the first column.</param>
    /// <param name="details">The names of the columns that follow the state.</param>
    public StateSeries(
        OutputFile? file, Simulation simulation, IEnumerable<string> favourites, string axis, params string[] details)
    {
        TimestepperDescription description = simulation.Description;
        (this.file, size) = (file, description.Size);
        shown = [.. favourites.Select(name => description.TryFind(name, out int offset, out _) ? offset : -1)
            .Where(offset => offset >= 0).Concat(Enumerable.Range(0, size)).Distinct().Take(MostColumns)];
        screenHeader = [axis, .. shown.Select(description.NameOf), .. details];
        csvHeader = file is null ? [] : [.. Enumerable.Range(0, size).Select(description.NameOf)
            .Prepend(simulation.State.Names.HeadingOf(axis))
            .Concat(details.Select(simulation.State.Names.HeadingOf))
            .Select(ColumnNames.Spell)];
    }

    public int Count => rows.Count;

    /// <summary>Whether a person sees the next rows before the earlier ones.</summary>
    public bool GrowsBackward { get; set; }

    /// <param name="position">The value of the first column.</param>
    /// <param name="state">The full state.</param>
    /// <param name="matters">Whether a person must see the row, even in a long series.</param>
    /// <param name="details">The cells that follow the state.</param>
    public void Add(double position, double[] state, bool matters, params string[] details)
    {
        string[] cells = [$"{position:G10}", .. shown.Select(i => $"{state[i]:G10}"), .. details];
        rows.Insert(GrowsBackward ? 0 : rows.Count, (cells, matters));
        if (rows.Count == 1)
        {
            file?.WriteRow(csvHeader);
        }

        file?.WriteRow(state.Prepend(position).Select(value => $"{value:R}").Concat(details));
    }

    public void Print()
    {
        if (rows.Count == 0)
        {
            return;
        }

        int stride = ((rows.Count - 1) / MostRows) + 1;
        string[][] kept =
            [.. rows.Where((row, i) => row.Matters || i % stride == 0 || i == rows.Count - 1).Select(row => row.Cells)];
        Terminal.PrintTable(kept.Prepend(screenHeader));
        Terminal.Print();
        if (kept.Length < rows.Count || shown.Length < size)
        {
            Terminal.Print($"Shown: {kept.Length} of {Wording.Count(rows.Count, "row")} and {shown.Length} of "
                + $"{Wording.Count(size, "value")} of a state; --out and --json give them all.");
        }
    }
}
