namespace EquationFree;

/// <summary>
/// Stands between a check and the simulator. It notes a wrong clock instead of stopping at it, so that the other tests
/// can go on, and it notes how many digits come back.
/// </summary>
internal sealed class ObservingTimestepper(ITimestepper simulator) : ITimestepper
{
    private const int SamplesInAReply = 32;

    private bool allFitSingle = true;

    public TimestepperDescription Description => simulator.Description;

    public bool HasAnswered { get; private set; }

    public bool HasClock { get; private set; }

    /// <summary>Whether a step is being searched for. The search expects some to be too short to register.</summary>
    public bool IsSearching { get; set; }

    /// <summary>The first time that the clock was wrong.</summary>
    public ClockException? ClockFault { get; private set; }

    /// <summary>The most significant digits in any value that the simulator has computed.</summary>
    public int Digits { get; private set; }

    /// <summary>Whether the values are single-precision numbers, printed with enough digits to tell.</summary>
    public bool IsSinglePrecision => allFitSingle && Digits >= 8;

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        try
        {
            HasClock |= simulator.Advance(burst, states, cancellationToken) is not null;
        }
        catch (ClockException fault) when (!IsSearching || fault.Reached != burst.Time || Description.NativeStep > 0)
        {
            ClockFault ??= fault;
        }

        HasAnswered = true;
        for (int i = 0; i < states.Length; i += 1 + (states.Length / SamplesInAReply))
        {
            // A value that is handed back untouched has the caller's digits, not the simulator's.
            if (states[i] != burst.State[i % burst.State.Length])
            {
                CountDigits(states[i]);
            }
        }

        return null;
    }

    private void CountDigits(double value)
    {
        int digits = Math.Max(1, value.ToString("R", CultureInfo.InvariantCulture)
            .Split('E')[0].Replace(".", "", StringComparison.Ordinal).Trim('-', '0').Length);
        string single = ((double)(float)value).ToString(Invariant($"E{digits - 1}"), CultureInfo.InvariantCulture);
        allFitSingle &= double.Parse(single, CultureInfo.InvariantCulture) == value;
        Digits = Math.Max(Digits, digits);
    }
}
