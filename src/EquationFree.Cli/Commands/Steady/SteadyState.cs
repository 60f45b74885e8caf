namespace EquationFree.Cli;

/// <summary>The result of <c>eqfree steady</c>.</summary>
/// <param name="State">The full state.</param>
/// <param name="SolverError">In tolerances.</param>
/// <param name="Eigenvalues">As rates, largest real part first.</param>
/// <param name="Stable">Null if that is not known.</param>
internal sealed record SteadyState(double[] State, double SolverError, IReadOnlyList<Eigenvalue> Eigenvalues, bool? Stable)
{
    public string Kind => Stable switch { true => "stable", false => "unstable", null => "of unknown stability" };

    /// <summary>Stability as a cell of a table.</summary>
    public static string Spell(bool? stable) => stable switch { true => "true", false => "false", null => "" };

    public static void WriteFields(JsonOutput json, SteadyState? found)
    {
        IReadOnlyList<Eigenvalue> eigenvalues = found?.Eigenvalues ?? [];
        json.Numbers("state", found?.State);
        json.Number("solver_error", found?.SolverError);
        json.Writer.WriteStartArray("eigenvalues");
        foreach (Eigenvalue eigenvalue in eigenvalues)
        {
            json.Numbers([eigenvalue.Rate.Real, eigenvalue.Rate.Imaginary]);
        }

        json.Writer.WriteEndArray();
        json.Numbers("residuals", [.. eigenvalues.Select(eigenvalue => eigenvalue.Residual)]);
        json.Flag("stable", found?.Stable);
    }

    /// <summary>One row, which reads back as a state.</summary>
    public void WriteTo(OutputFile? file, StateSection given)
    {
        IEnumerable<string> details =
            Enumerable.Range(1, Eigenvalues.Count).SelectMany(k => new[] { $"eigenvalue_{k}_re", $"eigenvalue_{k}_im" });
        IEnumerable<double> values =
            State.Concat(Eigenvalues.SelectMany(value => new[] { value.Rate.Real, value.Rate.Imaginary }));
        file?.WriteRow(
            given.Names.Header(given.ValueNames, details.Append("stable")),
            values.Select(value => $"{value:R}").Append(Spell(Stable)));
    }

    public void Print(StateView view)
    {
        Terminal.PrintTable(view.Rows(State));
        Terminal.Print();
        if (Eigenvalues.Count > 0)
        {
            Terminal.PrintTable([["eigenvalue", "residual"], .. Eigenvalues.Select(Row)]);
            Terminal.Print();
        }

        Terminal.Print($"The steady state is {Kind}. Estimated error, in tolerances (up to 1 is good): {SolverError:G2}.");
    }

    private static string[] Row(Eigenvalue value) =>
    [
        $"{value.Rate.Real:G7}"
            + (value.Rate.Imaginary is not 0 and var turn ? $" {(turn > 0 ? '+' : '-')} {Math.Abs(turn):G7}i" : ""),
        $"{value.Residual:G2}",
    ];
}
