namespace EquationFree;

/// <summary>
/// Decides whether a root of the condition is a point of an attracting slow manifold. What costs steps is measured only at the
/// first root after each search for slow modes.
/// </summary>
internal sealed class RootClassifier(
    LiftMap map, Linearization at, TimeScaleSeparation scales, ManifoldDistance distance, Attraction attraction)
{
    /// <summary>
    /// The measurements are repeated when a parameter, or the observables, have changed by these shares. The noise and the
    /// separation of scales may then differ by a factor that matters.
    /// </summary>
    private const double ParameterDrift = 0.25, ObservableDrift = 0.4;

    /// <summary>
    /// A drift of more units than the first is no noise. It is as before if it has changed by less than the second share.
    /// </summary>
    private const double ClearDrift = 100, SameDrift = 0.2;

    private readonly double[] measuredObservables = new double[map.Held];
    private readonly double[] measuredParameters = new double[map.Parameters.Length];
    private readonly double[] drift = new double[map.Free];
    private readonly double[] lastDrift = new double[map.Free];
    private int measuredSearch = -1;

    /// <summary>Whether the last root was the first since a search for slow modes.</summary>
    public bool IsFresh { get; private set; }

    public string[] Warnings { get; private set; } = [];

    /// <summary>Whether a parameter or the observables have changed much since the last measurements.</summary>
    public bool HasDrifted(ReadOnlySpan<double> point)
    {
        bool drifted = false;
        for (int i = 0; i < measuredParameters.Length; i++)
        {
            drifted |= Math.Abs(map.Parameters[i] - measuredParameters[i]) > ParameterDrift * Math.Abs(measuredParameters[i]);
        }

        // Each observable is measured against the larger of its two values, so only a big factor or a sign counts.
        double moved = 0, size = 0;
        for (int i = 0; i < map.Held; i++)
        {
            double larger = Math.Max(Math.Abs(point[i]), Math.Abs(measuredObservables[i])), unit = map.ToleranceOf(larger);
            moved += Math.Pow((point[i] - measuredObservables[i]) / unit, 2);
            size += larger / unit * (larger / unit);
        }

        return drifted || moved > ObservableDrift * ObservableDrift * size;
    }

    /// <summary>
    /// Whether the slaved values drift from the iterate much as they did from the last root. If a prediction has a small
    /// residual and drifts so, the simulator is following the manifold, not standing still.
    /// </summary>
    public bool MovesAsBefore()
    {
        at.Orbit.Difference(1, drift);
        double size = Kernels.Largest(drift, at.Scaling.FreeUnits);
        TensorPrimitives.Subtract(drift, lastDrift, drift);
        return at.Orbit.Power > 1 && size > ClearDrift && Kernels.Largest(drift, at.Scaling.FreeUnits) < SameDrift * size;
    }

    /// <summary>The status of a lift whose search has just ended with this one.</summary>
    public SolveStatus Classify(SolveStatus status)
    {
        at.Orbit.Difference(1, lastDrift);
        bool hasRoot = status is SolveStatus.Converged or SolveStatus.NoiseFloor;
        IsFresh = at.SlowestMode.IsCurrent && at.SlowestMode.Searches != measuredSearch;
        if (IsFresh && hasRoot)
        {
            Measure(status);
        }

        if (!(hasRoot || status == SolveStatus.Undetermined) || !at.SlowestMode.IsCurrent)
        {
            Warnings = [];
            return status;
        }

        bool hasSlowSlavedMode = scales.HasSlowSlavedMode(), hasFrozenMode = scales.HasFrozenMode();

        // An iterate is only within the tolerance of its root, so near a point of rest it moves by about as much.
        SolveStatus attracts = attraction.Test(isAtRest: scales.MovesLessThan(IsFresh ? 1 : 0));
        return attracts == SolveStatus.Repelling ? attracts
            : hasSlowSlavedMode || hasFrozenMode ? SolveStatus.Undetermined
            : status == SolveStatus.Converged ? attracts
            : status;
    }

    private void Measure(SolveStatus status)
    {
        measuredSearch = at.SlowestMode.Searches;
        at.Root[..map.Held].CopyTo(measuredObservables);
        map.Parameters.CopyTo(measuredParameters, 0);
        attraction.Reset();
        scales.Measure();
        Warnings = scales.HasJumped ? [LiftAdvice.Jump(map.Step)]
            : scales.TimeScaleRatio > TimeScaleSeparation.Weak ? [LiftAdvice.WeakSeparation(scales.TimeScaleRatio, map, at)]
            : status == SolveStatus.Converged && distance.LowerOrdersDisagree() ? [LiftAdvice.OrdersDisagree]
            : at.SlowestMode.WasCutShort ? [LiftAdvice.NotSearched]
            : [];
    }
}
