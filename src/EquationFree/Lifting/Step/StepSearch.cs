namespace EquationFree;

/// <summary>
/// Finds a step in which a small change of the slaved variables is about half undone, from the samples of a
/// <see cref="RelaxationProbe"/>. It comes from below, since a long step may cost hours, and assumes nothing of the unit of time.
/// </summary>
internal sealed class StepSearch(LiftMap map, Linearization at, RelaxationProbe probe, double longest)
{
    private const double Shortest = 1e-21;

    private readonly int[] slaved = [.. Enumerable.Range(0, map.Free)];

    /// <summary>Whether the simulator has refused a step as too short.</summary>
    private bool wasRefused;

    /// <summary>The shortest step that it has taken.</summary>
    private double shortestTaken;

    public double Find(double least)
    {
        double first = FirstResponse(), found = probe.Last is { } sample && sample.Step == first ? Settle(sample) : first;
        return found >= least ? found : map.RoundStep(least);
    }

    /// <summary>A change that is undone, or that grows more than fivefold, counts as a response.</summary>
    private static double Loss(double kept) => Math.Max(1 - kept, (kept - 5) / 50);

    /// <summary>
    /// Whether the observables move much, but less than in proportion to the step, and so have begun to settle.
    /// </summary>
    private static bool ObservablesSettle(RelaxationSample now, RelaxationSample before)
    {
        double size = Math.Max(now.Size, 100);
        return now.Moved > 0.3 * size && before.Moved > 0.01 * size
            && now.Moved < before.Moved * Math.Sqrt(now.Step / before.Step);
    }

    /// <summary>Lengthens the step until the fastest slaved direction responds.</summary>
    private double FirstResponse()
    {
        // A late clock cannot register a step much shorter than this.
        double step = map.RoundStep(map.NativeStep > 0 ? map.NativeStep : Math.Max(Shortest, 1e-13 * Math.Abs(map.Time)));
        double factor = 100;
        RelaxationSample? before = null;
        while (at.HasBudget && step > (before?.Step ?? 0))
        {
            if (probe.Measure(step) is { } now)
            {
                shortestTaken = before is null ? step : shortestTaken;
                if (Responds(now, before, ref factor))
                {
                    return IsBelievedFirst(now, before) && map.NativeStep == 0 ? Shorten(now) : step;
                }

                before = now;
            }
            else if (before is not null || map.NativeStep > 0 || step >= Math.Min(1e6, map.RoundStep(longest)))
            {
                // Some simulators refuse steps that are too short, but this one cannot be.
                break;
            }

            wasRefused |= before is null;
            step = map.RoundStep(Math.Min(step * factor, longest));
        }

        return before?.Step ?? step;
    }

    /// <summary>Relaxation in the first step is believed only if no shorter one can be taken, or the observables move.</summary>
    private bool IsBelievedFirst(RelaxationSample now, RelaxationSample? before) =>
        before is null && (map.NativeStep > 0 || wasRefused || now.LargestMove > 1e-3);

    /// <summary>Whether a sample ends the lengthening.</summary>
    /// <param name="now">The sample.</param>
    /// <param name="before">The one before it, if any.</param>
    /// <param name="factor">The factor that led from that step to this. It becomes the factor for the next.</param>
    private bool Responds(RelaxationSample now, RelaxationSample? before, ref double factor)
    {
        // Once the values leave zero their changes are of quite another size, so what was kept before says nothing.
        RelaxationSample? basis = before is { IsAllZero: true } && !now.IsAllZero ? null : before;
        bool isBelieved = IsBelievedFirst(now, before);
        double lastFactor = factor, enough = now.IsOnSlowScale ? 0.1 : 0.3;
        double[] losses = [.. slaved.Select(i =>
            probe.WasChanged(i) && (isBelieved || IsGradual(i, now, basis, lastFactor)) ? Loss(now.Kept[i]) : 0)];
        double response = Math.Max(0, TensorPrimitives.Max<double>(losses));
        bool canTestRounding = now.Step > 30 * shortestTaken || (map.NativeStep == 0 && !wasRefused && !isBelieved);
        response = response >= enough && canTestRounding && IsRounding([.. slaved.Where(i => losses[i] >= enough)], now.Step)
            ? 0
            : response;
        bool relaxesAtOnce = !slaved.Any(now.Retains) && now.Size > 0 && now.Moved > 1e-4 * now.Size;
        bool responds = response >= enough || (before is not null && ObservablesSettle(now, before)) || relaxesAtOnce;

        // The next step aims at a loss of 45%. It must leap neither over a loss that is not believed yet, nor over the growth
        // from a start that repels, nor far into the slow time scale.
        response = before is null ? slaved.Where(now.Retains).Select(i => 1 - now.Kept[i]).Append(response).Max() : response;
        double growth = slaved.Select(i => basis?.Retains(i) == true ? now.Kept[i] - basis.Kept[i] : 0).Append(0).Max();
        factor = response is > 0 and < 1e-7 ? 1e4 : response > 0 ? Math.Clamp(0.45 / response, 2, 100) : 100;
        factor = Math.Min(factor, Math.Max(5, Math.Min(0.1 / now.LargestMove, 3 / growth)));
        return responds;
    }

    /// <summary>
    /// Rounding erases a small change as well as relaxation does, but all at once. So a loss counts only if a shorter step kept
    /// the change, and lost a fitting part of it. The rate of a value that starts near zero may grow with it, as in a
    /// recombination, so there <see cref="IsRounding"/> decides.
    /// </summary>
    private bool IsGradual(int i, RelaxationSample now, RelaxationSample? before, double factor)
    {
        double loss = Loss(now.Kept[i]);
        return before?.Retains(i) == true
            && (loss < 0.1 || 30 * factor * Math.Abs(1 - before.Kept[i]) > loss || probe.StartsNearZero(i));
    }

    /// <summary>A value near zero is changed by a share of its drift, and in a tiny step that drift may be rounding.</summary>
    private bool IsRounding(int[] lost, double step) =>
        lost.All(probe.StartsNearZero) && probe.ErasesSmallerChange(lost, map.RoundStep(Math.Max(shortestTaken, step / 1000)));

    /// <summary>The first step that the simulator took may be far longer than is needed.</summary>
    private double Shorten(RelaxationSample sample)
    {
        for (int cuts = 0; cuts < 20 && Vectors.Largest(sample.Kept) < 0.05 && probe.Last is not null; cuts++)
        {
            sample = probe.Measure(map.RoundStep(sample.Step / 3)) ?? sample;
        }

        return sample.Step;
    }

    /// <summary>
    /// Doubles the step until the change of every value has fallen to half of its peak, and returns the step before that.
    /// Peaks, because a value may first be driven far beyond its own change by those of others.
    /// </summary>
    private double Settle(RelaxationSample first)
    {
        double[] peaks = [.. first.Kept.Select(kept => Math.Max(1, Math.Abs(kept)))], change = new double[map.Free];
        RelaxationSample now = first, before = first;
        for (int doublings = 0; doublings < 16 && Kernels.Largest(now.Kept, peaks) > 0.5 && peaks.Max() < 1e9; doublings++)
        {
            RelaxationSample? next = 2 * now.Step > longest ? null : probe.Measure(map.RoundStep(2 * now.Step), keepChange: true);
            if (next is null || next.IsOnSlowScale)
            {
                return (next ?? now).IsOnSlowScale ? before.Step : now.Step;
            }

            TensorPrimitives.Subtract<double>(next.Kept, now.Kept, change);
            TensorPrimitives.MaxMagnitude<double>(next.Kept, peaks, peaks);
            TensorPrimitives.Abs<double>(peaks, peaks);

            // What stays for good has shifted along the manifold, as it does when observables mix slow and fast.
            if (Kernels.Largest(change, peaks) < 0.1)
            {
                return Math.Max(first.Step, map.RoundStep(now.Step / 4));
            }

            (before, now) = (now, next);
        }

        return Kernels.Largest(now.Kept, peaks) > 0.5 ? first.Step : before.Step;
    }
}
