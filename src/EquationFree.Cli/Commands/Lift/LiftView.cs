namespace EquationFree.Cli;

/// <summary>
/// The results of a lift as a person reads them. JSON and CSV have every value; this has what fits a screen.
/// </summary>
internal sealed class LiftView(TimestepperDescription description, IReadOnlyList<string> observables, LiftSection lift)
{
    private const int MostColumns = 7;

    private readonly List<string[]> rows = [];
    private readonly Dictionary<string, int> observed =
        observables.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
    private LiftRecord? last;
    private int converged;

    /// <summary>
    /// The columns of a table of points: some of the observables, then the other values as far as there is room.
    /// </summary>
    private string[] Columns => field ??= [.. observables.Take(MostColumns - 2)
        .Concat(Enumerable.Range(0, description.Size).Select(description.NameOf).Where(name => !observed.ContainsKey(name)))
        .Take(MostColumns)];

    public void Add(LiftRecord lifted)
    {
        last = lifted;
        converged += lifted.State is null ? 0 : 1;
        LiftResult? result = lifted.Result;
        rows.Add([
            $"{rows.Count + 1}", .. Columns.Select(name => Value(lifted, name)), lifted.Status,
            Error(result?.SolverError),
            .. lift.Order is not null ? [] : new[] { Error(result?.ManifoldError), $"{result?.Order}" },
            .. lift.Step is not null ? [] : new[] { $"{result?.Step}" }, $"{result?.Bursts}",
        ]);
    }

    public void Print(int points, Summary summary)
    {
        if (last is null)
        {
            return;
        }

        if (lift.Points is null)
        {
            PrintPoint(last);
        }
        else
        {
            PrintTable(points);
        }

        if (lift.Order is not null && converged > 0)
        {
            Terminal.Print("The distance to the manifold was not estimated, since the job gives the order; leave it "
                + "out to have that done.");
        }

        Terminal.Print(summary.ClosingText);
    }

    private static string Error(double? ratio) => ratio is double value && double.IsFinite(value) ? $"{value:G2}" : "-";

    private static string Number(double value) => $"{value:G12}";

    private void PrintPoint(LiftRecord lifted)
    {
        LiftResult result = lifted.Result!;
        if (lifted.State is { } state)
        {
            Terminal.PrintTable(
                [.. new StateView(description, observables).Rows(state), .. CombinationRows(lifted.Point)]);
            Terminal.Print();
        }

        string outcome = lifted.State is null ? $"No result ({lifted.Status})" : "Converged";
        Terminal.Print(
            $"{outcome} at order {result.Order} with step {result.Step}, after {Wording.Count(result.Bursts, "burst")}.");
        if (double.IsFinite(result.SolverError))
        {
            Terminal.Print($"Estimated error, in tolerances (up to 1 is good): {Error(result.SolverError)} from the solver"
                + (result.ManifoldError is null ? "." : $", {Error(result.ManifoldError)} from the manifold."));
        }
    }

    private IEnumerable<string[]> CombinationRows(Point point) =>
        lift.Observables.Weights.Keys.Select(name =>
            new[] { name, Number(point.Observables[observed[name]]), "observable" });

    private void PrintTable(int points)
    {
        string[] header =
        [
            "point", .. Columns, "status", "error", .. lift.Order is not null ? [] : new[] { "manifold", "order" },
            .. lift.Step is not null ? [] : new[] { "step" }, "bursts",
        ];
        Terminal.PrintTable(rows.Prepend(header));
        Terminal.Print();
        if (Columns.Length < description.Size + lift.Observables.Weights.Count)
        {
            Terminal.Print($"A state has {description.Size} values; --out and --json give them all.");
        }

        Terminal.Print($"{converged} of {Wording.Count(points, "point")} converged"
            + (lift.Order is int order ? $" at order {order}" : "") + (lift.Step is double step ? $" with step {step}" : "")
            + ". Errors are estimates, in tolerances (up to 1 is good).");
    }

    private string Value(LiftRecord lifted, string name) =>
        observed.TryGetValue(name, out int i) ? Number(lifted.Point.Observables[i])
        : lifted.State is { } state && description.TryFind(name, out int offset, out _) ? Number(state[offset])
        : "-";
}
