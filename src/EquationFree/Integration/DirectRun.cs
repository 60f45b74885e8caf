namespace EquationFree;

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

    /// <summary>The least stride in steps, and the cut after a test fails. Derived: failures then waste a sixth at most.</summary>
    private const int LeastStride = 4;

    /// <summary>The tolerances that the strides of a stretch may add up to. Derived: the accuracy promised of a run.</summary>
    private const double MostError = 10;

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

    /// <summary>Begins a stretch. Strides that failed in an earlier one may work here.</summary>
    public void Begin() => (stride, ceiling) = ((0, 0), long.MaxValue);

    /// <summary>Far from zero the clock has few digits left for a step, and what it rounds off must not be run.</summary>
    public double OnClock(double step, double time) =>
        time + step - time is > 0 and double tick && native == 0 && Math.Abs(tick - step) > ClockRounding * step ? tick : step;

    /// <summary>Runs one burst or stride of a stretch that has so many steps left, and says how many it covered.</summary>
    public (double[] State, long Steps) Advance(double[] state, double time, double step, long left)
    {
        bool hasTested = stride.Left > 0 && stride.Steps <= left;
        long steps = hasTested ? stride.Steps : (long)Math.Min(Math.Min(left / Strides, ceiling), longestStep / step);
        for (; steps >= LeastStride; hasTested = false, ceiling = steps /= LeastStride)
        {
            if (TryStride(state, time, steps * step, hasTested ? null : MostError * 2 * steps / left) is { } end)
            {
                stride = (steps, hasTested ? stride.Left - 1 : Strides - 2);
                return (end, hasTested ? steps : 2 * steps);
            }
        }

        stride = (0, 0);
        int count = (int)Math.Min(left, Math.Clamp(MostValues / size, 1, MostSteps));
        return (Steps(state, time, step, count), count);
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

    /// <summary>One stride, or two that must agree with a double one to so many tolerances. Null if that fails.</summary>
    private double[]? TryStride(double[] state, double time, double length, double? tolerances)
    {
        try
        {
            double[] end = Steps(state, time, length, tolerances is null ? 1 : 2);
            return tolerances is null || Steps(state, time, 2 * length, 1)
                .Zip(end).All(pair => Math.Abs(pair.First - pair.Second) <= tolerances * coarse.Budget.Tolerance.Of(pair.Second))
                ? end
                : null;
        }
        catch (SimulatorException)
        {
            // A fault that is not due to the length will come again in a shorter step.
            return null;
        }
    }

    private double[] Steps(double[] state, double time, double step, int count)
    {
        double[] states = new double[count * size];
        coarse.Advance(state, time, step, states);
        return states[^size..];
    }
}
