namespace EquationFree.Cli;

/// <summary>The report of <c>lift</c>: one state, or the manifold through the points of a table.</summary>
internal sealed class LiftReport : IReportContent
{
    private readonly IReadOnlyList<Point> points;
    private readonly LiftOptions options;
    private readonly ShownVariables variables;
    private readonly VariableCurves variableCurves;
    private readonly Alerts failures = new(Verdict.Fail), warnings = new(Verdict.Warn);
    private readonly Dictionary<string, int> statuses = [];
    private readonly ThinnedCurve bursts = new(), failedBursts = new(), gaps = new();
    private readonly ThinnedCurve solverErrors = new(), manifoldErrors = new();

    /// <summary>The observable that varies from point to point, if just one does, and each point's rank in it.</summary>
    private readonly (int Index, string Name, int[] Ranks)? varied;
    private (int Row, LiftRecord LiftRecord)? first, last;
    private int rows, converged;

    public LiftReport(
        Simulation simulation, IReadOnlyList<string> observables, IReadOnlyList<Point> points, LiftOptions options)
    {
        this.points = points;
        this.options = options;
        variables = new ShownVariables(simulation.Description, observables);
        variableCurves = new VariableCurves(variables);
        double[] start = points[0].Observables;
        IEnumerable<int> varying = points.Skip(1)
            .SelectMany(point => Enumerable.Range(0, start.Length).Where(i => point.Observables[i] != start[i])).Distinct();
        if (varying.Take(2).ToArray() is [int index])
        {
            int[] ranks = new int[points.Count];
            IEnumerable<int> sorted = Enumerable.Range(0, points.Count).OrderBy(row => points[row].Observables[index]);
            foreach ((int rank, int row) in sorted.Index())
            {
                ranks[row] = rank;
            }

            varied = (index, ShownVariables.Shorten(observables[index]), ranks);
        }
    }

    public ConvergenceHistory Convergence { get; } = new();

    public bool IsComplete => rows == points.Count && !statuses.ContainsKey(LiftRecord.NotReached);

    /// <summary>Takes the points in the order of the table.</summary>
    public void Add(LiftRecord lifted)
    {
        int row = rows++;
        var node = new Node(varied?.Ranks[row] ?? row, varied is { } axis ? lifted.Point.Observables[axis.Index] : rows, 0);
        string where = lifted.Point.Place is { } place ? $" at {place}" : "";
        warnings.AddNew($"Warning{where}.", lifted.Warnings);
        if (lifted.State is { } state)
        {
            converged++;
            last = (rows, lifted);
            first ??= last;
            variableCurves.Add(node.Rank, node.X, state);
        }
        else
        {
            statuses[lifted.Status] = statuses.GetValueOrDefault(lifted.Status) + 1;
            if (lifted.Status != LiftRecord.NotReached)
            {
                failures.Add($"{lifted.Status}{where}.", lifted.Message);
                gaps.Add(node with { Y = double.NegativeInfinity });
            }
        }

        if (lifted.Result is { } result)
        {
            (result.Converged ? bursts : failedBursts).Add(node with { Y = result.Bursts });
            solverErrors.Add(node with { Y = result.SolverError });
            if (result.ManifoldError is double error)
            {
                manifoldErrors.Add(node with { Y = error });
            }

            last = points.Count == 1 ? (rows, lifted) : last;
        }
    }

    public void Write(Page page)
    {
        if (points.Count > rows)
        {
            statuses[LiftRecord.NotReached] = statuses.GetValueOrDefault(LiftRecord.NotReached) + points.Count - rows;
        }

        page.Alert(
            converged == points.Count ? Verdict.Pass : Verdict.Fail,
            points.Count > 1 ? $"{converged} of {points.Count} points converged."
                : converged == 1 ? "Converged." : "No result.",
            string.Concat(statuses.Where(_ => points.Count > 1).Select(status => $"{status.Key}: {status.Value}. "))
                + (options.Order is null || converged == 0 ? ""
                    : "The job gives the order, so the distance to the manifold was not estimated."));
        failures.Write(page);
        warnings.Write(page);
        page.Fact("solver", options.Solver.Name);
        if (points.Count == 1)
        {
            WritePoint(page, last?.LiftRecord.Result);
        }
        else
        {
            WriteTable(page);
        }
    }

    private void WritePoint(Page page, LiftResult? result)
    {
        page.Figures("The lift", [Convergence.Errors(), Convergence.Eigenvalues(options.Eta)]);
        if (result is null)
        {
            return;
        }

        page.Fact("order", $"{result.Order}");
        page.Fact("step", Figure.Exact(result.Step));
        foreach ((string name, double? error) in new[] { ("solver", result.SolverError), ("manifold", result.ManifoldError) })
        {
            if (error is double ratio)
            {
                page.Fact($"{name} error ÷ tolerance", double.IsFinite(ratio) ? Figure.Of(ratio) : "unknown");
            }
        }

        page.Fact("bursts", $"{result.Bursts}");
        if (result.Converged)
        {
            variables.WriteState(page, "The lifted state", result.State);
        }
        else
        {
            variables.WriteNearestMiss(page, result.BestState);
        }
    }

    private void WriteTable(Page page)
    {
        page.Fact("order", options.Order is int order ? $"{order}" : "chosen");
        page.Fact("step", options.Step is double step ? Figure.Exact(step) : "chosen");
        if (first is var (firstRow, firstLifted) && last is var (lastRow, lastLifted))
        {
            variableCurves.Write(page, "The manifold through the points", Manifold);
            variables.WriteProfiles(page, "Profiles",
                ($"point {firstRow}", firstLifted.State!), ($"point {lastRow}", lastLifted.State!));
        }

        page.Figures("The lifts", [Convergence.Errors(), Convergence.Eigenvalues(options.Eta)]);
        Plot cost = AlongPoints("Cost", "bursts") with { YScale = Scale.Count };
        cost.Add(null, Mark.Dots, Ink.Blue, bursts.Nodes());
        cost.Add("failed", Mark.Cross, Ink.Red, failedBursts.Nodes());
        cost.NoteThinning(bursts.IsThinned || failedBursts.IsThinned);
        Plot errors = AlongPoints("Error", "estimated error ÷ tolerance") with { YScale = Scale.Log };
        errors.Add("solver", Mark.Dots, Ink.Blue, solverErrors.Nodes());
        errors.Add("manifold", Mark.Dots, Ink.Orange, manifoldErrors.Nodes());
        errors.NoteThinning(solverErrors.IsThinned);
        if (errors.Series.Count > 0)
        {
            cost.Add(null, Mark.Level, Ink.Grey, [(0, 0)]);
            errors.Add("tolerance", Mark.Level, Ink.Grey, [(0, 1)]);
        }

        page.Figures("Point by point", [cost, errors]);
    }

    private Plot AlongPoints(string? title, string quantity) =>
        new(title, varied?.Name ?? "point", quantity) { XScale = varied is null ? Scale.Count : Scale.Either };

    private Plot? Manifold(ShownVariable variable, Curve[] curves)
    {
        if (variable.Name == varied?.Name && variables.Count > 1)
        {
            return null;
        }

        Plot plot = AlongPoints(null, variable.Title);
        Array.ForEach(curves, curve => plot.AddCurve(curve.Name, curve.Ink, curve.Nodes));
        plot.Add("failed", Mark.Cross, Ink.Red, gaps.Nodes());
        return plot;
    }
}
