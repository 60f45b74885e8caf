namespace EquationFree;

/// <summary>
/// Finds a horizon from the slowest rate that is not zero. A small change δ of the state becomes
/// <c>d(T) = φ(z + δ; T) − φ(z; T)</c>, which is followed up a ladder of times. Fast modes drop out of d one after another, and
/// conserved ones stay. Only the slowest mode keeps changing all of d, on rung after rung.
/// </summary>
internal sealed class HorizonSearch(FreshSteps steps, double[] state, Tolerance tolerance)
{
    /// <summary>Derived: δ as a share of each value. The rounding of five printed digits is at most 2% of it.</summary>
    private const double Change = 1e-2;

    /// <summary>The first rung, and the range of times that any choice of units is taken to give.</summary>
    private const double First = 1e-6, Shortest = 1e-18, Longest = 1e9;

    /// <summary>
    /// The ratio of two rungs. Before anything has changed, it may be as large as the leap. Empirical: HorizonTests.
    /// </summary>
    private const double Rung = 3, Leap = 100;

    /// <summary>Derived: d has begun to change once it is this far from δ. A leap aims at a third of it.</summary>
    private const double Noticeable = 0.1;

    /// <summary>Derived: from T to 3T, d changes by half of itself once <c>|λ| T</c> is 0.35.</summary>
    private const double Active = 0.5;

    /// <summary>Derived: two active rungs take a mode below <c>exp(−3)</c>, so that a slower one would have shown.</summary>
    private const int LastRungs = 2;

    /// <summary>Derived: a drift grows threefold in a rung, so what grows by more than this is unstable.</summary>
    private const double Unstable = 5;

    /// <summary>Derived: what is left is conserved if it changes by less than this share, and not in proportion to T.</summary>
    private const double Quiet = 1e-3;

    /// <summary>
    /// A mode that is this many times slower than the fastest is not waited for: no run could afford its horizon.
    /// </summary>
    private const double WidestGap = 1e6;

    /// <summary>
    /// Upwards, so that amounts stay positive, and uneven, so that every mode takes part. A zero has no size to go by.
    /// </summary>
    private readonly double[] changes = [.. state.Select((value, i) => Change * HashRandom.Positive(i, 12)
        * (Math.Abs(value) > tolerance.Absolute ? Math.Abs(value) : Vectors.Largest(state) > tolerance.Absolute ? 0 : 1))];

    /// <summary>
    /// Null if nothing changes, the simulator takes no step, or it runs for the same time whatever it is asked.
    /// </summary>
    public double? Find()
    {
        // The values that a step has filled may be slower than the rest.
        double? horizon = FromValuesThatAreNotZero();
        double[]? filled = horizon is double first && changes.Contains(0) && steps.Run(state, first) is { } image
            ? [.. state.Select((value, i) => changes[i] == 0 ? image[i] : value)]
            : null;
        return filled is not null && filled.Where((value, i) => changes[i] == 0 && Math.Abs(value) > tolerance.Absolute).Any()
            ? new HorizonSearch(steps, filled, tolerance).FromValuesThatAreNotZero() ?? horizon
            : horizon;
    }

    /// <summary>How far d is from δ, in units of δ. A step that was refused shows no change.</summary>
    private static double Departure(double[]? response) => response?.Max(value => Math.Abs(value - 1)) ?? 0;

    private static double OneDigit(double value) =>
        double.Parse(value.ToString("E0", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private double? FromValuesThatAreNotZero()
    {
        TimestepperDescription description = steps.Description;
        double time = description.NearestStep(First);
        double[]? response = Response(time);
        while (Departure(response) > Noticeable && description.NativeStep == 0)
        {
            if ((time /= Leap) < Shortest)
            {
                return null;
            }

            response = Response(time);
        }

        // A simulator may refuse the steps that are too short for it.
        while (Departure(response) <= Noticeable)
        {
            time = description.NearestStep(time * Math.Clamp(Noticeable / Rung / Departure(response), Rung, Leap));
            if (time > Longest)
            {
                return null;
            }

            response = Response(time);
        }

        return description.NearestStep(OneDigit(Climb(time, response!)));
    }

    /// <summary>The time at which the slowest mode begins to act.</summary>
    private double Climb(double start, double[] response)
    {
        (double time, double slowest, double lastMove, int active, int quiet) = (start, start, 0, 0, 0);
        while (active < LastRungs && quiet < LastRungs && time < WidestGap * start && Response(Rung * time) is { } next)
        {
            double size = Vectors.Largest(response), move = response.Zip(next).Max(pair => Math.Abs(pair.Second - pair.First));
            if (Vectors.Largest(next) > Unstable * size && size > Noticeable)
            {
                return time / Rung;
            }

            // The change by a mode that has only just set in grows in proportion to the time.
            bool setsIn = move > (Rung - 1) * lastMove;
            active = move >= Active * size ? active + 1 : 0;
            quiet = move < Quiet * size && !setsIn ? quiet + 1 : 0;
            slowest = active == 1 || (active == 0 && setsIn && move > Quiet * size) ? time : slowest;
            (time, response, lastMove) = (Rung * time, next, move);
        }

        return slowest;
    }

    /// <summary>d ÷ δ, for the values that are changed.</summary>
    private double[]? Response(double time) =>
        steps.Run(state, time) is { } plain && steps.Run([.. state.Zip(changes, (z, d) => z + d)], time) is { } moved
            ? [.. changes.Index().Where(change => change.Item > 0).Select(d => (moved[d.Index] - plain[d.Index]) / d.Item)]
            : null;
}
