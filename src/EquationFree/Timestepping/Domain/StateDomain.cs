namespace EquationFree;

/// <summary>The bounds and periods of a state, value by value. Immutable.</summary>
internal sealed class StateDomain
{
    /// <summary>
    /// A result that is beyond a bound by up to this many tolerances is on it. Derived: a lift may be one tolerance from its
    /// root, and the root one from the manifold.
    /// </summary>
    private const double Slack = 2;

    /// <summary>The error, in tolerances, that a result is taken to have at least, since an estimate may be 0.</summary>
    private const double LeastError = 0.01;

    private StateDomain(ImmutableArray<ValueRange> ranges)
    {
        Ranges = ranges;
        HasWalls = ranges.Any(range => range.HasWall);
        Angles = [.. Enumerable.Range(0, ranges.Length).Where(i => ranges[i].Period > 0)];
    }

    public ImmutableArray<ValueRange> Ranges { get; }

    /// <summary>Whether some value has a bound that it cannot pass.</summary>
    public bool HasWalls { get; }

    /// <summary>The places of the values that have a period.</summary>
    public ImmutableArray<int> Angles { get; }

    /// <summary>Null if nothing is declared.</summary>
    public static StateDomain? Of(IEnumerable<ValueRange> ranges) =>
        ranges.ToImmutableArray() is var all && all.Any(range => range != ValueRange.Any) ? new(all) : null;

    /// <summary>
    /// With nothing declared, concentrations are still not to come back as −1e-20. So a value that was not negative in the guess
    /// is 0 if it is negative by too little for its sign to be known.
    /// </summary>
    /// <param name="state">A result.</param>
    /// <param name="guess">Its guess.</param>
    /// <param name="tolerance">Its tolerance.</param>
    /// <param name="error">Its estimated error, in tolerances.</param>
    public static void KeepSigns(Span<double> state, ReadOnlySpan<double> guess, Tolerance tolerance, double error)
    {
        double unsure = tolerance.Absolute * Math.Min(1, Slack * (error + LeastError));
        for (int i = 0; i < state.Length; i++)
        {
            state[i] = state[i] < 0 && state[i] >= -unsure && guess[i] >= 0 ? 0 : state[i];
        }
    }

    /// <summary>Says where a value lies, as in "X = -0.1, below its bound 0".</summary>
    public string Describe(TimestepperDescription description, int place, double value) =>
        Invariant($"{description.NameOf(place)} = {value:G6}, ") + (value < Ranges[place].Lower
            ? $"below its bound {Figure.Exact(Ranges[place].Lower)}"
            : $"above its bound {Figure.Exact(Ranges[place].Upper)}");

    /// <summary>The first value that is not within its bounds as they are written, or −1. NaN stands for no value.</summary>
    public int FirstOutside(ReadOnlySpan<double> state)
    {
        for (int i = 0; i < state.Length; i++)
        {
            if (!Ranges[i].Contains(state[i]) && !double.IsNaN(state[i]))
            {
                return i;
            }
        }

        return -1;
    }

    /// <summary>The value that is furthest beyond a wall, or −1 if the tolerance explains all that are.</summary>
    public int WorstBeyond(ReadOnlySpan<double> state, Tolerance tolerance)
    {
        (int worst, double most) = (-1, Slack);
        for (int i = 0; i < Ranges.Length; i++)
        {
            double inside = Ranges[i].Clamp(state[i]), excess = Math.Abs(state[i] - inside) / tolerance.Of(inside);
            (worst, most) = excess > most ? (i, excess) : (worst, most);
        }

        return worst;
    }

    /// <summary>Puts each value that is beyond a wall on it.</summary>
    public void Clamp(Span<double> state)
    {
        for (int i = 0; i < Ranges.Length; i++)
        {
            state[i] = Ranges[i].Clamp(state[i]);
        }
    }

    /// <summary>Makes a result fit to be handed out: every value is within its bounds.</summary>
    public void Confine(Span<double> state, Tolerance tolerance)
    {
        Clamp(state);
        foreach (int i in Angles)
        {
            state[i] = Ranges[i].Wrap(state[i], tolerance.Of(state[i]));
        }
    }

    /// <summary>A copy with each angle within half a period of the reference's. Values beyond the state are kept.</summary>
    public double[] Near(ReadOnlySpan<double> state, ReadOnlySpan<double> reference)
    {
        double[] near = [.. state];
        foreach (int i in Angles)
        {
            near[i] = Ranges[i].Near(state[i], reference[i]);
        }

        return near;
    }
}
