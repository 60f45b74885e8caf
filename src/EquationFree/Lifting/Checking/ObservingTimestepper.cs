namespace EquationFree;

/// <summary>
/// Stands between a check and the simulator. It notes a wrong clock instead of stopping at it, so that the other tests
/// can go on, and it notes how many digits come back.
/// </summary>
internal sealed class ObservingTimestepper(ITimestepper simulator) : ITimestepper
{
    private const int SamplesInAReply = 32;

    /// <summary>
    /// Derived: the digits that the two formats hold. With no more than seven, any number fits single precision.
    /// </summary>
    private const int SingleDigits = 7, DoubleDigits = 16;

    private bool allFitSingle = true;
    private bool hasClock;
    private int mostDigits;
    private ClockException? clockFault;

    public TimestepperDescription Description => simulator.Description;

    public bool HasAnswered { get; private set; }

    /// <summary>Whether a step is being searched for. The search expects some to be too short to register.</summary>
    public bool IsSearching { get; set; }

    /// <summary>The most digits in any value that the simulator has computed, in words.</summary>
    public string Precision => allFitSingle && mostDigits > SingleDigits ? "single precision (about 7 digits)"
        : mostDigits >= DoubleDigits ? "full double precision"
        : mostDigits > 0 ? Invariant($"{mostDigits} significant digits") : "the values that it was given";

    public Finding Clock() =>
        clockFault is not null ? new("time", Verdict.Fail, clockFault.Message)
        : !HasAnswered ? new("time", Verdict.Fail, "The clock could not be read, since the simulator finished no burst.")
        : hasClock ? new("time", Verdict.Pass, "The simulator's clock reached the time asked for in every burst.")
        : new("time", Verdict.Pass, "The simulator reports no clock, so this test does not apply.");

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        try
        {
            hasClock |= simulator.Advance(burst, states, cancellationToken) is not null;
        }
        catch (ClockException fault) when (!IsSearching || fault.Reached != burst.Time || Description.NativeStep > 0)
        {
            clockFault ??= fault;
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
        mostDigits = Math.Max(mostDigits, digits);
    }
}
