namespace EquationFree;

/// <summary>
/// The times at which a lift did not fit the step that led to it. No later step may pass over one, or a pulse in the
/// forcing that one step has hit could be lost between the shorter steps that replace it.
/// </summary>
internal sealed class Breakpoints(CoarseField coarse, double until)
{
    /// <summary>A pulse is measured in these parts of the longest step. Empirical: ForcedIntegrationTests.</summary>
    private const int Parts = 8;

    /// <summary>A pulse has ended where it has fallen to this share of its height. Empirical: the same tests.</summary>
    private const double Edge = 0.25;

    /// <summary>
    /// The parts by which a pulse may be longer than was measured. Derived: half at each end, and half to spare.
    /// </summary>
    private const double Unmeasured = 1.5;

    private readonly SortedSet<double> times = [];
    private double longestStep;

    /// <summary>A time within the first pulse found that a step of this run could have passed over, and that step.</summary>
    public (double Time, double Step)? Pulse { get; private set; }

    /// <summary>The furthest that a step from this time may go.</summary>
    public double LimitFrom(double time)
    {
        times.RemoveWhere(other => other <= time);
        return times.Count > 0 ? times.Min : until;
    }

    public void NoteStep(double step) => longestStep = Math.Max(longestStep, step);

    public void Add(CoarsePoint from, double time)
    {
        double step = Math.Max(longestStep, time - from.Time);

        // While another is ahead, the steps are only closing in on the same cause.
        if (times.Count == 0 && Pulse is null && IsInPulse(from, time, step))
        {
            Pulse = (time, step);
        }

        times.Add(time);
    }

    /// <summary>Runs one state at several times on the clock, so that nothing but the forcing can differ.</summary>
    private bool IsInPulse(CoarsePoint from, double time, double step)
    {
        double probe = coarse.Model.Step, part = Math.Floor(step / Parts / probe) * probe;
        if (part == 0 || ObservablesAfter(from, from.Time) is not { } before)
        {
            return false;
        }

        double Change(double at) => ObservablesAfter(from, at)?
            .Zip(before, (now, then) => Math.Abs(now - then) / coarse.Budget.Tolerance.Of(then)).Max() ?? double.NaN;
        double height = Change(time), first = time, last = time;
        if (!(height * step / probe > 1))
        {
            return false;
        }

        bool IsShort() => last - first + (Unmeasured * part) < step;
        while (IsShort() && last + part < until && !(Change(last + part) < Edge * height))
        {
            last += part;
        }

        while (IsShort() && first - part > from.Time && !(Change(first - part) < Edge * height))
        {
            first -= part;
        }

        return IsShort() && last + part < until;
    }

    private double[]? ObservablesAfter(CoarsePoint point, double time) =>
        coarse.TryStep(point.Lift.State, time) is { } next ? coarse.Model.Restrict(next) : null;
}
