namespace EquationFree.Cli;

/// <summary>A point that an integration has reached, in this run or in one that it resumes.</summary>
/// <param name="Time">The simulator's clock.</param>
/// <param name="State">The full state.</param>
/// <param name="IsRequested">Whether it is the start, the end or an output time.</param>
/// <param name="Burst">The length of the burst that lifted it; 0 for a state of the simulator's own.</param>
/// <param name="Warnings">What came to light here.</param>
internal sealed record TrajectoryRecord(
    double Time, double[] State, bool IsRequested, double Burst, IReadOnlyList<string> Warnings)
{
    /// <summary>Those of the run so far, if they are automatic.</summary>
    public Tolerance? Tolerance { get; init; }

    public static TrajectoryRecord Of(TrajectoryPoint point) =>
        new(point.Time, point.State, point.IsRequested, point.BurstDuration, point.Warnings);

    public static TrajectoryRecord ReadFrom(JsonElement record, int stateSize) => new(
        record.GetProperty("time").GetDouble(), record.Numbers("state", stateSize),
        record.GetProperty("requested").GetBoolean(), record.GetProperty("burst").GetDouble(), record.Texts("warnings"))
    {
        Tolerance = record.Tolerances(),
    };

    public void WriteFields(JsonOutput json)
    {
        json.Number("time", Time);
        json.Numbers("state", State);
        json.Writer.WriteBoolean("requested", IsRequested);
        json.Number("burst", Burst);
        UsedTolerances.WriteFields(json, Tolerance);
        json.Texts("warnings", Warnings);
    }
}
