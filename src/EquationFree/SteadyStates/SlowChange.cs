namespace EquationFree;

/// <summary>
/// Tests the claim that quantities are conserved, and do not merely change too slowly to show in a horizon. From a state beside
/// the steady one, steps grow tenfold for as long as they can be afforded. A slow mode moves the quantities between one and the
/// next, by <c>Δ = Wᵀ (φ(z; 10t) − φ(z; t))</c>, and at first in proportion to t.
/// </summary>
/// <param name="flow">The map.</param>
/// <param name="parameters">Those of the steady state.</param>
/// <param name="scale">The size of each value.</param>
/// <param name="quantities">The part of a change, in units of the scale, that should be zero.</param>
internal sealed class SlowChange(FlowMap flow, double[] parameters, double[] scale, Func<double[], double[]> quantities)
{
    /// <summary>The ratio of two steps, and their most number: as many decades as a stiff simulator's rates span.</summary>
    private const int Rung = 10, MostRungs = 10;

    /// <summary>Derived: a billion explicit substeps, each with a rounding of the same sign, stay below this change.</summary>
    private const double Least = 1e-7;

    /// <summary>A change is in proportion to the time if it is this near to it, which noise seldom is.</summary>
    private const double Proportional = 0.3;

    /// <summary>Derived: a mode that has lost this share of its offset no longer moves in proportion to the time.</summary>
    private const double Gross = 0.1;

    /// <summary>Derived: some ten roundings. A rate below this share of the fastest is what rounding leaves of zero.</summary>
    private const double Rounding = 1e-15;

    /// <summary>Empirical: a fast mode moves the state by at least this share of the offset; ConservationTests.</summary>
    private const double Stirred = 0.01;

    /// <summary>A step this many times shorter than another stands for no time at all.</summary>
    private const double Instant = 1e6;

    private readonly LongSteps ladder = new(flow.Fresh(parameters));

    /// <summary>The longest step over which nothing changed.</summary>
    public double SeenFor { get; private set; } = flow.Horizon;

    /// <summary>What was seen and what to try, or null if the claim stands.</summary>
    /// <param name="steady">The steady state.</param>
    /// <param name="start">A state with other values of the quantities.</param>
    /// <param name="blur">The share of any change that the error of the quantities may take for theirs.</param>
    /// <param name="settled">The time before which other modes move the quantities too.</param>
    public string? Failure(double[] steady, double[] start, double blur, double settled = 0)
    {
        double offset = Vectors.Norm(quantities(Between(steady, start)));
        double[]? before = ladder.Run(start, flow.Horizon), last = null;
        for (int k = 1; k <= MostRungs && before is not null; k++)
        {
            double time = flow.Description.NearestStep(Math.Pow(Rung, k) * flow.Horizon);
            if ((k > 1 && ladder.Longest() < time) || Run(start, time) is not { } after)
            {
                break;
            }

            double[] change = Between(before, after), drift = quantities(change);
            double size = Vectors.Norm(drift);
            bool isSteady = last is not null
                && Vectors.Norm([.. drift.Zip(last, (now, then) => now - (Rung * then))]) < Proportional * size;
            bool counts = time >= Rung * settled;
            if (counts && size > Math.Max(Least, blur * Vectors.Norm(change)) && (isSteady || size > Gross * offset))
            {
                int main = TensorPrimitives.IndexOfMaxMagnitude<double>(change);
                double horizon = flow.Description.NearestStep(time * Math.Max(1.0 / Rung, offset / size / 2));
                return IsRounding(start, offset, size / time)
                    ? null
                    : SteadyAdvice.ChangesSlowly(flow.Description.NameOf(main), time, horizon);
            }

            (before, last, SeenFor) = (after, drift, counts ? time : SeenFor);
        }

        return null;
    }

    /// <summary>The user has not asked for such a step, so a failure in it only ends the test.</summary>
    private double[]? Run(double[] state, double step)
    {
        try
        {
            return ladder.Run(state, step);
        }
        catch (SimulatorException)
        {
            return null;
        }
    }

    /// <summary>Whether the simulator has a mode so fast that the rounding of its rate explains a drift at this speed.</summary>
    private bool IsRounding(double[] start, double offset, double speed)
    {
        double time = Rounding / speed;
        return time >= flow.Description.NativeStep && Run(start, flow.Description.NearestStep(time)) is { } after
            && (flow.Description.NativeStep > 0 ? start : Run(start, time / Instant) ?? start) is var before
            && Vectors.Norm(Between(before, after)) > Stirred * offset;
    }

    private double[] Between(double[] from, double[] to) => [.. scale.Select((size, i) => (to[i] - from[i]) / size)];
}
