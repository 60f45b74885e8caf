using System.Globalization;
using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// Finds a step in which a small change of the slaved variables is mostly undone. It comes from below, since a long step
/// may cost hours, and assumes nothing of the unit of time.
/// </summary>
internal sealed class StepSearch(LiftMap map, Evaluator evaluator, double longest)
{
    private const double Shortest = 1e-21;

    /// <summary>Large enough to show in five printed digits, small enough to be linear.</summary>
    private const double Change = 2e-3;

    private readonly double native = map.Simulator.Description.NativeStep;
    private readonly Orbit plain = new(map.Held, map.Size);
    private readonly Orbit changed = new(map.Held, map.Size);

    /// <summary>For each slaved value, the share of its change that is left after the step.</summary>
    private readonly double[] kept = new double[map.Free];

    private readonly double[] keptBefore = new double[map.Free];
    private readonly double[] losses = new double[map.Free];
    private readonly bool[] wasKept = new bool[map.Free];

    /// <summary>How far the observables moved in the step, and how large they are, in tolerances.</summary>
    private (double Moved, double Size) observables;

    /// <summary>
    /// The largest share by which an observable changed. Beyond a few percent the step is on the slow time scale.
    /// </summary>
    private double largestMove;
    private bool wasAllZero;

    public static double Find(LiftMap map, Evaluator evaluator, ReadOnlySpan<double> start, double least, double longest)
    {
        var search = new StepSearch(map, evaluator, longest);
        start.CopyTo(search.plain[0]);
        double found = search.Settle(search.FirstResponse());
        return found >= least ? found : Round(least, search.native);
    }

    /// <summary>
    /// The nearest multiple of the native step, or else a number of one digit, which a user can type and a template can
    /// hold.
    /// </summary>
    public static double Round(double step, double native) => native > 0
        ? Math.Max(1, Math.Round(step / native)) * native
        : double.Parse(step.ToString("E0", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>Lengthens the step until the fastest slaved direction responds.</summary>
    private double FirstResponse()
    {
        // A late clock cannot register a step much shorter than this.
        double step = Round(native > 0 ? native : Math.Max(Shortest, 1e-13 * Math.Abs(map.Time)), native),
            good = 0, moved = 0, shortest = 0;
        bool wasRefused = false;
        for (double factor = 100; evaluator.HasBudget && step > good; step = Round(Math.Min(step * factor, longest), native))
        {
            if (!TryMeasure(step))
            {
                // Some simulators refuse steps that are too short. One that refuses all of them does so at once.
                if (good > 0 || native > 0 || step >= Math.Min(1e6, Round(longest, 0)))
                {
                    return good > 0 ? good : step;
                }

                wasRefused = true;
                continue;
            }

            // Only a simulator that cannot take shorter steps is believed if its first one shows relaxation.
            bool isFirst = good == 0 && (native > 0 || wasRefused || largestMove > 1e-3);
            double growth = Growth(), response = Response(isFirst, factor), enough = largestMove > 0.05 ? 0.1 : 0.3;
            shortest = good == 0 ? step : shortest;
            bool mayDoubt = step > 30 * shortest || (native == 0 && !wasRefused && !isFirst);
            response = response >= enough && mayDoubt && IsRounding(enough, shortest) ? 0 : response;
            double size = Math.Max(observables.Size, 100);
            bool isSlow = observables.Moved > 0.3 * size && moved > 1e-2 * size
                && observables.Moved < moved * Math.Sqrt(step / good);
            bool isInstant = !wasKept.Contains(true) && observables.Size > 0 && observables.Moved > 1e-4 * observables.Size;
            if (response >= enough || isSlow || isInstant)
            {
                return isFirst && native == 0 ? Shorten(step) : step;
            }

            // A loss that is not believed yet must still not be leapt over.
            response = good > 0 ? response : kept.Where((_, i) => wasKept[i]).Select(share => 1 - share).Append(response).Max();
            (good, moved) = (step, observables.Moved);
            factor = response is > 0 and < 1e-7 ? 1e4 : response > 0 ? Math.Clamp(0.45 / response, 2, 100) : 100;
            factor = Math.Min(factor, Math.Max(5, Math.Min(0.1 / largestMove, 3 / growth)));
        }

        return good > 0 ? good : step;
    }

    /// <summary>
    /// How far the quickest value has relaxed, or grown. Rounding erases a small change just as well, but all at once. So a
    /// loss counts only if a shorter step kept the change, and lost a fitting part of it. The rate of a value that starts
    /// near zero may grow with it, as in a recombination, so there <see cref="IsRounding"/> decides.
    /// </summary>
    /// <param name="trustAll">Whether to believe the first step.</param>
    /// <param name="factor">This step ÷ the one before.</param>
    private double Response(bool trustAll, double factor)
    {
        double response = 0;
        for (int i = 0; i < kept.Length; i++)
        {
            double own = Loss(kept[i]);
            bool fits = own < 0.1 || 30 * factor * Math.Abs(1 - keptBefore[i]) > own || StartsNearZero(map.Held + i);
            bool counts = (trustAll || (wasKept[i] && fits)) && changed[0][map.Held + i] != plain[0][map.Held + i];
            losses[i] = counts ? own : 0;
            response = Math.Max(response, losses[i]);
            (wasKept[i], keptBefore[i]) = (kept[i] is > 0.7 and < 20, kept[i]);
        }

        return response;
    }

    /// <summary>How much more of a change is left than after the step before. From a start that repels, it grows.</summary>
    private double Growth() => kept.Select((share, i) => wasKept[i] ? share - keptBefore[i] : 0).Append(0).Max();

    private bool StartsNearZero(int i) => Math.Abs(plain[0][i]) <= Math.Abs(plain[1][i] - plain[0][i]);

    private static double Loss(double share) => Math.Max(1 - share, (share - 5) / 50);

    /// <summary>
    /// A value that starts near zero is changed by a share of its drift, and in a tiny step that drift may be rounding
    /// itself. So its loss is believed only if a much shorter step keeps even a twentieth of the change.
    /// </summary>
    private bool IsRounding(double enough, double shortest)
    {
        int[] lost = [.. Enumerable.Range(map.Held, map.Free).Where(i => losses[i - map.Held] >= enough)];
        if (!lost.All(StartsNearZero))
        {
            return false;
        }

        double step = map.Step;
        Orbit from = new(map.Held, map.Size), to = new(map.Held, map.Size);
        plain[0].CopyTo(from[0]);
        TensorPrimitives.Subtract(changed[0], plain[0], to[0]);
        TensorPrimitives.MultiplyAdd(to[0], 0.05, plain[0], to[0]);
        map.Step = Round(Math.Max(shortest, step / 1000), native);
        bool ran = TryRun(from) && TryRun(to);
        map.Step = step;
        return ran && !lost.Any(i => Math.Abs(((to[1][i] - from[1][i]) / (to[0][i] - from[0][i])) - 1) < 0.3);
    }

    /// <summary>The first step that the simulator took may be far longer than is needed.</summary>
    private double Shorten(double step)
    {
        for (int cuts = 0; cuts < 20 && Vectors.Largest(kept) < 0.05 && TryMeasure(Round(step / 3, 0)); cuts++)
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
            if (2 * step > longest || !TryMeasure(Round(2 * step, native), keepChange: true) || largestMove > 0.05)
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
        bool isAllZero = Vectors.Largest(point[map.Held..]) == 0 && Vectors.Largest(image[map.Held..]) == 0;
        if (wasAllZero && !isAllZero)
        {
            // The changes are about to be of quite another size, so what was kept before says nothing.
            Array.Clear(wasKept);
        }

        wasAllZero = isAllZero;
        for (int i = map.Held; i < map.Size && !keepChange; i++)
        {
            // Each value is changed by a share of its own size, since a trace may be far below the tolerance and still
            // set a rate. Changes of one sign could lie along the manifold, but a small value must keep its sign.
            double change = isAllZero
                ? 100 * map.ToleranceOf(0)
                : Math.Max(Change * Math.Abs(point[i]), 25 * Change * Math.Abs(image[i] - point[i]));
            double sign = 2 * change < Math.Abs(point[i])
                ? Scatter.Signed(i, 0)
                : Scatter.Outward(double.MaxMagnitude(point[i], image[i]), i, 0);
            changed[0][i] = point[i] + (change * sign);
        }

        for (int refusals = 0; !TryRun(changed); refusals++)
        {
            if (refusals == 2)
            {
                return false;
            }

            // The start may be at an upper bound, or at a lower one that rounding has made its image cross.
            for (int i = map.Held; i < map.Size; i++)
            {
                double change = changed[0][i] - point[i];
                changed[0][i] = point[i] + (refusals == 0 ? -change : Math.Abs(change));
            }
        }

        for (int i = map.Held; i < map.Size; i++)
        {
            kept[i - map.Held] = changed[0][i] == point[i] ? 0 : (changed[1][i] - image[i]) / (changed[0][i] - point[i]);
        }

        (observables, largestMove) = ((0, 0), 0);
        bool haveSize = Vectors.Largest(point[..map.Held]) > map.ToleranceOf(0);
        for (int i = 0; i < map.Held; i++)
        {
            // One that starts at zero changes by all of its size in any step, however short.
            double unit = map.ToleranceOf(point[i]), size = Math.Abs(point[i]), move = Math.Abs(image[i] - point[i]);
            move = size <= map.ToleranceOf(0) && haveSize ? 0 : move;
            largestMove = Math.Max(largestMove, haveSize ? move / (size + (1e3 * map.ToleranceOf(0))) : 0);
            observables = (observables.Moved + (move / unit), observables.Size + (size / unit));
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
            throw new SimulatorException(
                Invariant($"{error.Message} (This was at a step of {Figure.Exact(map.Step)}, during the search for one. Giving a step avoids the search.)"), error);
        }
    }
}
