using System.Globalization;
using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// Finds a step in which a small change of the slaved variables is mostly undone. It comes from below, since a long step
/// may cost hours, and assumes nothing of the unit of time.
/// </summary>
internal sealed class StepSearch(LiftMap map, Evaluator evaluator)
{
    private const double Shortest = 1e-21;
    private const double Longest = 1e21;

    /// <summary>Large enough to show in five printed digits, small enough to be linear.</summary>
    private const double Change = 2e-3;

    private readonly double native = map.Simulator.Description.NativeStep;
    private readonly Orbit plain = new(map.Held, map.Size);
    private readonly Orbit changed = new(map.Held, map.Size);

    /// <summary>For each slaved value, the share of its change that is left after the step.</summary>
    private readonly double[] kept = new double[map.Free];

    /// <summary>How far the observables moved in the step, and how large they are, in tolerances.</summary>
    private (double Moved, double Size) observables;

    /// <summary>The largest share by which an observable changed. Beyond a few percent the step is on the slow time scale.</summary>
    private double largestMove;

    public static double Find(LiftMap map, Evaluator evaluator, ReadOnlySpan<double> start, double least)
    {
        var search = new StepSearch(map, evaluator);
        start.CopyTo(search.plain[0]);
        double found = search.Settle(search.FirstResponse());
        return found >= least ? found : Round(least, search.native);
    }

    /// <summary>The nearest multiple of the native step, or else a number of one digit, which a user can type and a template can hold.</summary>
    public static double Round(double step, double native) => native > 0
        ? Math.Max(1, Math.Round(step / native)) * native
        : double.Parse(step.ToString("E0", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>Lengthens the step until the fastest slaved direction responds.</summary>
    private double FirstResponse()
    {
        double step = Round(native > 0 ? native : Math.Max(Shortest, 1e-11 * Math.Abs(map.Time)), native), good = 0, moved = 0;
        for (double factor; step < Longest && evaluator.HasBudget; step = Round(step * factor, native))
        {
            factor = 100;
            if (!TryMeasure(step))
            {
                // Some simulators refuse steps that are too short. One that refuses all of them does so at once.
                if (good > 0 || native > 0 || step > 1e6)
                {
                    return good > 0 ? good : step;
                }

                continue;
            }

            double response = Math.Max(1 - TensorPrimitives.Min<double>(kept), (TensorPrimitives.Max<double>(kept) - 3) / 50);
            bool observablesHaveSettled = moved > 1e-2 * observables.Size && observables.Moved < moved * Math.Sqrt(step / good) && observables.Moved > 0.3 * observables.Size;
            if (response >= (largestMove > 0.05 ? 0.1 : 0.3) || observablesHaveSettled)
            {
                return good == 0 && native == 0 ? Shorten(step) : step;
            }

            (good, moved) = (step, observables.Moved);
            factor = response is > 0 and < 1e-7 ? 1e4 : response > 0 ? Math.Clamp(0.45 / response, 2, 100) : 100;
            factor = Math.Min(factor, Math.Max(5, 0.1 / largestMove));
        }

        return good > 0 ? good : step;
    }

    /// <summary>The first step that the simulator took may be far longer than is needed.</summary>
    private double Shorten(double step)
    {
        while (Math.Abs(TensorPrimitives.MaxMagnitude<double>(kept)) < 0.05 && step > 1e-30 && TryMeasure(Round(step / 3, 0)))
        {
            step = map.Step;
        }

        return step;
    }

    /// <summary>
    /// Doubles the step until the change of every value has fallen to half of its peak, and returns the step before that.
    /// Peaks, because a value may first be driven far beyond its own change by those of others.
    /// </summary>
    private double Settle(double first)
    {
        if (map.Step != first)
        {
            return first;
        }

        double[] peaks = [.. kept.Select(share => Math.Max(1, Math.Abs(share)))], before = new double[kept.Length];
        double step = first, previous = first;
        for (int doublings = 0; doublings < 16 && Kernels.Largest(kept, peaks) > 0.5 && peaks.Max() < 1e9; doublings++)
        {
            kept.CopyTo(before, 0);
            if (!TryMeasure(Round(2 * step, native), keepChange: true) || largestMove > 0.05)
            {
                return largestMove > 0.05 ? previous : step;
            }

            TensorPrimitives.Subtract<double>(kept, before, before);
            TensorPrimitives.MaxMagnitude<double>(kept, peaks, peaks);
            TensorPrimitives.Abs<double>(peaks, peaks);

            // What stays for good has shifted along the manifold, as it does when observables mix slow and fast.
            if (Kernels.Largest(before, peaks) < 0.1)
            {
                return Math.Max(first, Round(step / 4, native));
            }

            (previous, step) = (step, map.Step);
        }

        return Kernels.Largest(kept, peaks) > 0.5 ? first : previous;
    }

    private bool TryMeasure(double step, bool keepChange = false)
    {
        map.Step = step;
        if (!TryRun(plain))
        {
            return false;
        }

        Span<double> point = plain[0], image = plain[1];
        point[..map.Held].CopyTo(changed[0]);
        for (int i = map.Held; i < map.Size && !keepChange; i++)
        {
            // Changes of one sign could lie along the manifold. Only a value at zero must not be given the other.
            double larger = double.MaxMagnitude(point[i], image[i]);
            double change = Math.Max(Change * Math.Abs(larger), 100 * map.ToleranceOf(0));
            changed[0][i] = point[i] + (change * (2 * change < Math.Abs(point[i]) ? Scatter.Signed(i, 0) : Scatter.Outward(larger, i, 0)));
        }

        if (!TryRun(changed))
        {
            // The start may be at an upper bound.
            for (int i = map.Held; i < map.Size; i++)
            {
                changed[0][i] = (2 * point[i]) - changed[0][i];
            }

            if (!TryRun(changed))
            {
                return false;
            }
        }

        for (int i = map.Held; i < map.Size; i++)
        {
            kept[i - map.Held] = (changed[1][i] - image[i]) / (changed[0][i] - point[i]);
        }

        (observables, largestMove) = ((0, 0), 0);
        for (int i = 0; i < map.Held; i++)
        {
            double unit = map.ToleranceOf(point[i]);
            largestMove = Math.Max(largestMove, Math.Abs(image[i] - point[i]) / (Math.Abs(point[i]) + (1e3 * map.ToleranceOf(0))));
            observables = (observables.Moved + (Math.Abs(image[i] - point[i]) / unit), observables.Size + (Math.Abs(point[i]) / unit));
        }

        return true;
    }

    private bool TryRun(Orbit orbit)
    {
        try
        {
            return evaluator.TryRun(orbit, 1);
        }
        catch (ClockException clock) when (clock.Reached == map.Time && native == 0 && map.Step < 1e6)
        {
            // The step was too short to register at all.
            return false;
        }
        catch (SimulatorException error)
        {
            throw new SimulatorException(Invariant($"{error.Message} (This was at a step of {Figure.Exact(map.Step)}, during the search for one. Giving a step avoids the search.)"), error);
        }
    }
}
