namespace EquationFree.Cli;

/// <summary>
/// The CSV of <c>eqfree lift --out</c>: a row for each point, which reads back as <c>points</c> or as a state.
/// </summary>
internal sealed class LiftCsv
{
    private readonly OutputFile file;

    /// <summary>The column of each observable: its place in the state, or after the state for a combination.</summary>
    private readonly int[] columns;
    private readonly string[] header;

    public LiftCsv(OutputFile file, StateSection state, IReadOnlyList<string> observables)
    {
        this.file = file;
        List<string> names = [.. state.ValueNames];
        columns = new int[observables.Count];
        foreach ((int i, string name) in observables.Index())
        {
            if (!state.Description.TryFind(name, out columns[i], out _))
            {
                columns[i] = names.Count;
                names.Add(name);
            }
        }

        header = [.. state.Names.Header(names, ColumnNames.Details)];
    }

    /// <summary>
    /// A point that failed keeps its observables, so that it can be tried again, and has no other values.
    /// </summary>
    public void Write(LiftRecord lifted)
    {
        if (file.IsTorn)
        {
            return;
        }

        double[] values = new double[header.Length - ColumnNames.Details.Length];
        Array.Fill(values, double.NaN);
        lifted.State?.CopyTo(values, 0);
        for (int i = 0; i < columns.Length; i++)
        {
            values[columns[i]] = lifted.Point.Observables[i];
        }

        LiftResult? result = lifted.Result;
        double?[] details = [result?.SolverError, result?.ManifoldError, result?.Order, result?.Step, result?.Bursts];
        file.WriteRow(header, values.Select(value => Cell(value)).Append(lifted.Status).Concat(details.Select(Cell)));
    }

    private static string Cell(double? value) => value is double number && double.IsFinite(number) ? $"{number:R}" : "";
}
