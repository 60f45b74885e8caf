namespace EquationFree;

/// <summary>
/// What a run knows of the stretches on which its manifold repels, and so how closely it must look for more: where one lies
/// ahead, how short they have been, and whether a value has died out that one could bring back.
/// </summary>
/// <param name="coarse">The simulator and the tolerances.</param>
/// <param name="span">The length of the run.</param>
internal sealed class RepellingStretches(CoarseField coarse, double span)
{
    /// <summary>
    /// The samples in a stretch like the shortest. Derived: two, if its length was measured as twice what it is.
    /// </summary>
    private const int SamplesInStretch = 4;

    /// <summary>
    /// The samples in each of the longest steps while a value has died out. Derived: they then cost less than the step's lifts.
    /// </summary>
    private const int SamplesInStep = 4;

    /// <summary>
    /// Within so many of the lift's steps of a stretch, the simulator takes over. Derived: what a failed lift costs.
    /// </summary>
    private const double Near = 100;

    private readonly SortedSet<double> ahead = [];

    /// <summary>The slaved values that have been other than zero, and not by a lift's error.</summary>
    private readonly bool[] hasLived = new bool[coarse.Description.Size - coarse.Model.Coordinates.Held];
    private double shortest = double.PositiveInfinity;
    private bool hasExtinctValue;

    /// <summary>The most time that may pass between two samples of the slaved rates.</summary>
    public double LongestGap => Math.Min(
        shortest / SamplesInStretch,
        hasExtinctValue ? span / (ProjectiveRun.LeastSteps * SamplesInStep) : double.PositiveInfinity);

    /// <summary>
    /// Takes each state of the run. A value below the absolute tolerance shows nothing of its rate in any lift.
    /// </summary>
    public void Note(double[] state, bool isLifted)
    {
        double[] point = new double[state.Length];
        coarse.Model.Coordinates.ToPoint(state, point);
        hasExtinctValue = false;
        for (int i = 0; i < hasLived.Length; i++)
        {
            double size = Math.Abs(point[coarse.Model.Coordinates.Held + i]);
            hasLived[i] |= size > (isLifted ? coarse.Budget.Tolerance.Absolute : 0);
            hasExtinctValue |= hasLived[i] && size < coarse.Budget.Tolerance.Absolute;
        }
    }

    /// <summary>Notes for how long changes grew in a stretch that the run has gone through.</summary>
    public void NoteLength(double length) => shortest = Math.Min(shortest, length);

    /// <summary>Notes a time to come at which changes were seen to grow.</summary>
    public void Expect(double time) => ahead.Add(time);

    /// <summary>The first such time after this one; infinite if there is none.</summary>
    public double NextAfter(double time)
    {
        ahead.RemoveWhere(other => other <= time);
        return ahead.Count > 0 ? ahead.Min : double.PositiveInfinity;
    }

    /// <summary>Whether the next is too near for projective steps, which close in on it by halves.</summary>
    public bool IsNear(double time) => NextAfter(time) - time < Near * coarse.Model.Step;

    /// <summary>The furthest that a projective step from this time may go.</summary>
    public double LimitFrom(double time)
    {
        double half = (NextAfter(time) - time) / 2;
        return time + (coarse.Description.NativeStep > 0 && double.IsFinite(half) ? coarse.Description.NearestStep(half) : half);
    }
}
