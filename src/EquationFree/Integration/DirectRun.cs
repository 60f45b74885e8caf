namespace EquationFree;

/// <summary>Runs the simulator itself, in the steps that the lift uses, since those are known to work.</summary>
internal sealed class DirectRun(CoarseField coarse)
{
    private const int InterpolationPoints = 6;

    private readonly int size = coarse.Description.Size;
    private readonly double native = coarse.Description.NativeStep;

    /// <summary>The most steps in one burst: enough to make the call cheap, few enough to keep the reply small.</summary>
    public int LongestBurst => Math.Clamp(1_000_000 / size, 1, 64);

    /// <summary>Far from zero the clock has few digits left for a step, and what it rounds off must not be run.</summary>
    public double OnClock(double step, double time) =>
        time + step - time is > 0 and double tick && native == 0 && Math.Abs(tick - step) > 1e-10 * step ? tick : step;

    public double[] Steps(double[] state, double time, double step, int count)
    {
        double[] states = new double[count * size];
        coarse.Advance(state, time, step, states);
        return RunDomain.FirstBeyond(coarse.Description, states, coarse.Budget.Tolerance) ?? states[^size..];
    }

    /// <summary>The state less than one step later. Between native steps there is none, so it is interpolated.</summary>
    public double[] Partial(double[] state, double time, double duration)
    {
        double ticks = native > 0 ? duration / native : 0, whole = Math.Round(ticks);
        if (Math.Abs(ticks - whole) < 1e-6)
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
}
