namespace EquationFree;

/// <summary>The contract of a burst, checked the same way by the engine and by every adapter.</summary>
internal static class BurstValidation
{
    /// <summary>
    /// The share of a burst's duration by which a clock may be off: enough for one kept in single precision.
    /// </summary>
    private const double ClockSlack = 1e-6;

    /// <summary>Refuses a malformed request with an <see cref="ArgumentException"/>.</summary>
    public static void CheckRequest(TimestepperDescription description, Burst burst, int statesLength)
    {
        description.CheckState(burst.State, "The state");
        CheckStep(description, burst.Step);
        CheckParameters(description, burst.Parameters);
        if (!double.IsFinite(burst.Time))
        {
            throw new ArgumentException(Invariant($"The time is {burst.Time}."));
        }

        if (burst.Count < 1)
        {
            throw new ArgumentException(Invariant($"A burst needs at least one step, not {burst.Count}."));
        }

        long needed = (long)burst.Count * description.Size;
        if (statesLength != needed)
        {
            throw new ArgumentException(
                Invariant($"The burst gives {needed} values, but there is room for {statesLength}."));
        }
    }

    public static void CheckParameters(TimestepperDescription description, ReadOnlySpan<double> parameters)
    {
        if (parameters.Length != description.Parameters.Length)
        {
            throw new ArgumentException(Invariant(
                $"{parameters.Length} parameter values were given, but the simulator has {description.Parameters.Length}."));
        }

        if (IndexOfNonFinite(parameters) is >= 0 and int bad)
        {
            throw new ArgumentException(
                Invariant($"The parameter {description.Parameters[bad].Name} is {parameters[bad]}."));
        }
    }

    /// <summary>Refuses a step that is not positive, or that is no multiple of the native step beyond rounding.</summary>
    public static void CheckStep(TimestepperDescription description, double step)
    {
        Require.Positive(step, "step");
        if (!description.CanTake(step))
        {
            throw new ArgumentException(
                Invariant($"The step {step} is not a multiple of the simulator's native step {description.NativeStep}; ")
                + Invariant($"the nearest that is, is {description.NearestStep(step):G15}."));
        }
    }

    /// <summary>Checks a whole reply: its values, then its clock.</summary>
    public static void CheckReply(
        TimestepperDescription description, Burst burst, ReadOnlySpan<double> states, double? clock)
    {
        CheckFinite(description, states);
        double asked = burst.TimeAfter(burst.Count);
        if (clock is double reached && !ClockAgrees(asked, reached, burst.Count * burst.Step))
        {
            throw new ClockException(asked, reached);
        }
    }

    /// <summary>Takes a NaN or an infinity in one or more states as a refusal, and names the variable.</summary>
    public static void CheckFinite(TimestepperDescription description, ReadOnlySpan<double> states)
    {
        if (IndexOfNonFinite(states) is >= 0 and int bad)
        {
            throw new StateRefusedException(Invariant(
                $"The simulator returned {states[bad]} for {description.NameOf(bad % description.Size)}."));
        }
    }

    /// <summary>
    /// Whether a clock is where it should be after <paramref name="duration"/>. A clock that is read from text may
    /// also be off by its <paramref name="resolution"/>. One that is summed in many small steps gathers rounding.
    /// </summary>
    public static bool ClockAgrees(double asked, double reached, double duration, double resolution = 0) =>
        Math.Abs(reached - asked) <= (ClockSlack * duration) + resolution + Math.Min(1e-13 * Math.Abs(asked), duration / 4);

    /// <summary>The place of the first NaN or infinity, or −1. The first test runs at vector speed; the scan is rare.</summary>
    public static int IndexOfNonFinite(ReadOnlySpan<double> values) =>
        double.IsFinite(Vectors.Largest(values)) ? -1 : values.IndexOfAnyExceptInRange(double.MinValue, double.MaxValue);
}
