namespace EquationFree;

/// <summary>A full state and its time.</summary>
internal sealed record Moment(double[] State, double Time);

/// <summary>The end of one burst or stride of a direct run, and the steps that it covered.</summary>
internal sealed record Leg(double[] State, long Steps);

/// <summary>
/// Runs the simulator itself. The lift's steps are known to work, but an adaptive integrator pays for each restart in time and
/// in accuracy. So a long stretch is run in a few strides, if two of those agree with one of twice the length.
/// </summary>
internal sealed class DirectRun(CoarseField coarse, double longestStep)
{
    /// <summary>Times within this share of a step are one. Derived: what a simulator's clock may be off by.</summary>
    public const double SameTime = 1e-6;

    /// <summary>Derived: an error of <c>(λ · native step)^6</c>, above the order of any usual simulator.</summary>
    private const int InterpolationPoints = 6;

    /// <summary>The strides for each test. Derived: the test then adds a sixteenth to the simulated time.</summary>
    private const int Strides = 32;

    /// <summary>
    /// The least stride in steps, and the cut after a test fails. Derived: failures then waste a sixth at most.
    /// </summary>
    private const int LeastStride = 4;

    /// <summary>The most steps and values in a burst. Empirical: enough to make the call cheap, with a reply of 8 MB.</summary>
    private const int MostSteps = 64, MostValues = 1_000_000;

    /// <summary>The share of a step that the clock may round off. Derived: a hundredth of the default tolerance.</summary>
    private const double ClockRounding = 1e-10;

    private readonly int size = coarse.Description.Size;
    private readonly double native = coarse.Description.NativeStep;

    /// <summary>The stride in steps, and how many more of them the last test allows.</summary>
    private (long Steps, int Left) stride;

    /// <summary>The longest stride that has not failed in this stretch.</summary>
    private long ceiling;

    /// <summary>Whether strides must get the leading digits of every value right, however small it is.</summary>
    private bool keepsTinyValues;

    /// <summary>Begins a stretch. Strides that failed in an earlier one may work here.</summary>
    public void Begin() => (stride, ceiling, keepsTinyValues) = ((0, 0), long.MaxValue, false);

    /// <summary>Far from zero the clock has few digits left for a step, and what it rounds off must not be run.</summary>
    public double OnClock(double step, double time) =>
        time + step - time is > 0 and double tick && native == 0 && Math.Abs(tick - step) > ClockRounding * step ? tick : step;

    /// <summary>Runs one burst or stride of a stretch that has so many steps left, and at most so many.</summary>
    public Leg Advance(double[] state, double time, double step, long left, long most)
    {
        most = Math.Min(left, most);
        bool hasTested = stride.Left > 0 && stride.Steps <= left;
        long steps = hasTested
            ? Math.Min(stride.Steps, most)
            : (long)Math.Min(Math.Min(left / Strides, ceiling), Math.Min(most / 2, longestStep / step));
        for (; steps >= LeastStride; hasTested = false, ceiling = steps /= LeastStride)
        {
            if (TryStride(state, time, steps * step, hasTested ? null : ErrorBudget.OfObservables * 2 * steps / left) is { } end)
            {
                stride = hasTested ? (stride.Steps, stride.Left - 1) : (steps, Strides - 2);
                return new(end, hasTested ? steps : 2 * steps);
            }
        }

        stride = (0, 0);
        return Burst(state, time, step, most);
    }

    /// <summary>The state at a later time, by plain steps.</summary>
    public double[] Plain(Moment from, double until, double step) =>
        Reach(from, until, step, (at, left) => Burst(at.State, at.Time, step, left));

    /// <summary>The same by strides that also keep values far below their tolerance.</summary>
    public double[] KeepingTinyValues(Moment from, double until, double step)
    {
        Begin();
        keepsTinyValues = true;
        return Reach(from, until, step, (at, left) => Advance(at.State, at.Time, step, left, left));
    }

    /// <summary>The state less than one step later. Between native steps there is none, so it is interpolated.</summary>
    public double[] Partial(double[] state, double time, double duration)
    {
        double ticks = native > 0 ? duration / native : 0, whole = Math.Round(ticks);
        if (Math.Abs(ticks - whole) < SameTime)
        {
            return native == 0 ? Steps(state, time, duration, 1)
                : whole == 0 ? state
                : Steps(state, time, whole * native, 1);
        }

        double skipped = Math.Max(0, Math.Floor(ticks) - ((InterpolationPoints / 2) - 1)), x = ticks - skipped;
        double[] node = skipped > 0 ? Steps(state, time, skipped * native, 1) : state, result = new double[size];
        for (int k = 0; k < InterpolationPoints; k++)
        {
            node = k == 0 ? node : Steps(node, time + ((skipped + k - 1) * native), native, 1);
            double weight = Enumerable.Range(0, InterpolationPoints).Where(j => j != k)
                .Aggregate(1.0, (product, j) => product * (x - j) / (k - j));
            Kernels.Accumulate(result, weight, [1], new Slices([node]));
        }

        return result;
    }

    /// <summary>Runs one burst of at most so many plain steps.</summary>
    private Leg Burst(double[] state, double time, double step, long most)
    {
        int count = (int)Math.Min(most, Math.Clamp(MostValues / size, 1, MostSteps));
        return new(Steps(state, time, step, count), count);
    }

    private double[] Reach(Moment from, double until, double step, Func<Moment, long, Leg> advance)
    {
        (double[] state, long steps) = (from.State, (long)Math.Floor(((until - from.Time) / step) + SameTime));
        for (long done = 0; done < steps;)
        {
            (state, long count) = advance(new(state, from.Time + (done * step)), steps - done);
            done += count;
        }

        double reached = from.Time + (steps * step);
        return until - reached > SameTime * step ? Partial(state, reached, until - reached) : state;
    }

    /// <summary>One stride, or two that must agree with a double one to so many tolerances. Null if that fails.</summary>
    private double[]? TryStride(double[] state, double time, double length, double? tolerances)
    {
        try
        {
            double[] end = Steps(state, time, length, tolerances is null ? 1 : 2);
            return tolerances is null || Steps(state, time, 2 * length, 1)
                .Zip(end).All(pair => Math.Abs(pair.First - pair.Second) <= tolerances * ToleranceOf(pair.Second))
                ? end
                : null;
        }
        catch (SimulatorException)
        {
            // A fault that is not due to the length will come again in a shorter step.
            return null;
        }
    }

    /// <summary>A share ρ of a tiny value only shifts its return by ρ fast times, so half of the digits are enough.</summary>
    private double ToleranceOf(double value) => Math.Min(
        coarse.Budget.Tolerance.Of(value),
        keepsTinyValues ? Math.Sqrt(coarse.Budget.Tolerance.Of(1)) * Math.Abs(value) : double.PositiveInfinity);

    private double[] Steps(double[] state, double time, double step, int count)
    {
        double[] states = new double[count * size];
        coarse.Advance(state, time, step, states);
        return RunDomain.FirstBeyond(coarse.Description, states, coarse.Budget.Tolerance) ?? states[^size..];
    }
}
