namespace EquationFree.Cli;

/// <summary>What became of one point.</summary>
/// <param name="Point">What was asked.</param>
/// <param name="Result">The engine's answer; null if the simulator refused the point's start, or it was not reached.</param>
/// <param name="Status">As JSON and CSV spell it.</param>
/// <param name="Message">What happened and what to try.</param>
internal sealed record LiftRecord(Point Point, LiftResult? Result, string Status, string Message)
{
    public const string StartRefused = "start-refused", NotReached = "not-run";

    public LiftRecord(Point point, LiftResult result)
        : this(point, result, Wording.Spell(result.Status), result.Message)
    {
    }

    /// <summary>The full state, only if it meets its tolerance.</summary>
    public double[]? State => Result is { Converged: true } ? Result.State : null;

    public IReadOnlyList<string> Warnings => Result?.Warnings ?? [];

    /// <summary>Those that were used, if they are automatic.</summary>
    public Tolerance? Tolerance { get; init; }

    public static LiftRecord NotRun(Point point) => new(point, null, NotReached, "");

    /// <summary>Reads back what <see cref="WriteFields"/> wrote of a point that has a result.</summary>
    public static LiftRecord ReadFrom(JsonElement record, Point point, int stateSize)
    {
        SolveStatus status = record.Member<SolveStatus>("status");
        double[] state = record.Numbers(status == SolveStatus.Converged ? "state" : "best_state", stateSize);
        return new LiftRecord(point, new LiftResult(status, record.Text("message"), state)
        {
            SolverError = record.Number("solver_error") ?? double.PositiveInfinity,
            ManifoldError = record.Number("manifold_error"),
            Order = record.GetProperty("order").GetInt32(),
            Step = record.Number("step") ?? double.NaN,
            Bursts = record.GetProperty("bursts").GetInt32(),
            Warnings = record.Texts("warnings"),
        })
        {
            Tolerance = record.Tolerances(),
        };
    }

    public void WriteFields(JsonOutput json)
    {
        json.Text("status", Status);
        json.Numbers("state", State);
        if (State is null)
        {
            json.Numbers("best_state", Result?.BestState);
        }

        json.Number("solver_error", Result?.SolverError);
        json.Number("manifold_error", Result?.ManifoldError);
        UsedTolerances.WriteFields(json, Tolerance);
        json.Number("order", Result?.Order);
        json.Number("step", Result?.Step);
        json.Number("bursts", Result?.Bursts);
        json.Text("message", Message);
        json.Texts("warnings", Warnings);
    }
}
