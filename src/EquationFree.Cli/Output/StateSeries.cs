namespace EquationFree.Cli;

/// <summary>
/// Full states along a trajectory or a branch. The CSV gets every value at once; a person gets what fits a screen.
/// </summary>
internal sealed class StateSeries
{
    private const int MostColumns = 6;
    private const int MostRows = 40;

    private readonly OutputFile? file;
    private readonly IEnumerable<string> csvHeader;
    private readonly string[] screenHeader;
    private readonly int[] shown;
    private readonly int size;
    private readonly List<(string[] Cells, bool AlwaysShown)> rows = [];

    /// <param name="file">The file of <c>--out</c>, if any.</param>
    /// <param name="state">The layout of a state.</param>
    /// <param name="observables">The values that a person sees first.</param>
    /// <param name="axis">The name of the first column.</param>
    /// <param name="details">The names of the columns that follow the state.</param>
    public StateSeries(
        OutputFile? file, StateSection state, IEnumerable<string> observables, string axis, params string[] details)
    {
        TimestepperDescription description = state.Description;
        this.file = file;
        size = description.Size;
        shown = [.. observables.Select(name => description.TryFind(name, out int offset, out _) ? offset : -1)
            .Where(offset => offset >= 0).Concat(Enumerable.Range(0, size)).Distinct().Take(MostColumns)];
        screenHeader = [axis, .. shown.Select(description.NameOf), .. details];
        csvHeader = file is null ? [] : state.Names.Header(state.ValueNames.Prepend(state.Names.HeadingOf(axis)), details);
    }

    /// <summary>Whether a person sees the next rows before the earlier ones.</summary>
    public bool GrowsBackward { get; set; }

    /// <param name="position">The value of the first column.</param>
    /// <param name="state">The full state.</param>
    /// <param name="alwaysShown">Whether a person must see the row, even in a long series.</param>
    /// <param name="details">The cells that follow the state.</param>
    public void Add(double position, double[] state, bool alwaysShown, params string[] details)
    {
        string[] cells = [$"{position:G10}", .. shown.Select(i => $"{state[i]:G10}"), .. details];
        rows.Insert(GrowsBackward ? 0 : rows.Count, (cells, alwaysShown));
        file?.WriteRow(csvHeader, state.Prepend(position).Select(value => $"{value:R}").Concat(details));
    }

    public void Print()
    {
        if (rows.Count == 0)
        {
            return;
        }

        int stride = ((rows.Count - 1) / MostRows) + 1;
        string[][] kept =
            [.. rows.Where((row, i) => row.AlwaysShown || i % stride == 0 || i == rows.Count - 1).Select(row => row.Cells)];
        Terminal.PrintTable(kept.Prepend(screenHeader));
        Terminal.Print();
        if (kept.Length < rows.Count || shown.Length < size)
        {
            Terminal.Print($"Shown: {kept.Length} of {Wording.Count(rows.Count, "row")} and {shown.Length} of "
                + $"{Wording.Count(size, "value")} of a state; --out and --json give them all.");
        }
    }
}
