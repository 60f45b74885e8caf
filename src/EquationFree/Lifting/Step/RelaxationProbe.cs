namespace EquationFree;

/// <summary>
/// Runs one step from a point z and from z + δ, for a small change δ of the slaved values, and so measures <c>A δ</c>. From one
/// length of step to the next, z takes the slaved values that the step gave it. So values that start at zero get a size.
/// </summary>
internal sealed class RelaxationProbe
{
    /// <summary>
    /// δ as a share of a value. Derived: <see cref="Margin"/> × 10 × 1e-4, so that even the smaller change of
    /// <see cref="Resolves"/> is ten units of a fifth digit.
    /// </summary>
    private const double Change = 1e-2;

    /// <summary>
    /// δ as a share of a value's move in the step, where that is more. Empirical: small enough to be linear
    /// (AutomaticLiftTests.A_recombination_from_zero_is_not_leapt_over).
    /// </summary>
    private const double ChangeOfMove = 0.05;

    /// <summary>
    /// δ in absolute tolerances, while every value is zero. Derived: <see cref="Margin"/> × 10, since noise below a tolerance
    /// then spoils a tenth of the smaller change at most.
    /// </summary>
    private const double ChangeOfZero = 100;

    /// <summary>
    /// A change is resolved if one this many times smaller still shows. Empirical: a change of a few units of the last digit
    /// shows by chance (AutomaticLiftTests.Rounding_that_erases_a_change_of_a_zero_guess_is_not_taken_for_relaxation).
    /// </summary>
    private const double Margin = 10;

    /// <summary>
    /// A change that weighs less than this share of the weightiest is negligible. Empirical: an adaptive integrator returns
    /// anything for a value far below its absolute tolerance (StepSearchTests.Scales_decades_apart_are_found_from_zero).
    /// </summary>
    private const double Negligible = 0.1;

    private readonly LiftMap map;
    private readonly Linearization at;
    private readonly OrbitBuffer plain;
    private readonly OrbitBuffer changed;
    private readonly double[] point;

    /// <summary>δ, and what the step leaves of it.</summary>
    private readonly double[] change, response;

    /// <summary>The size of a change of each value in the norm. It is infinite for a value that is not resolved.</summary>
    private readonly double[] units;
    private readonly bool[] isResolved;
    private bool hasImage;
    private int applications;

    public RelaxationProbe(LiftMap map, Linearization at, ReadOnlySpan<double> start)
    {
        (this.map, this.at, point) = (map, at, start.ToArray());
        (plain, changed) = (new OrbitBuffer(map), new OrbitBuffer(map));
        (change, response, units) = (new double[map.Free], new double[map.Free], new double[map.Free]);
        isResolved = [.. Enumerable.Repeat(true, map.Free)];
    }

    /// <summary>The last z that the simulator took; at first, the start.</summary>
    public ReadOnlySpan<double> Point => point;

    /// <summary>The share of the last change that the step undid: <c>|δ − A δ| ÷ |δ|</c>.</summary>
    public double Relaxation { get; private set; }

    /// <summary><c>|A δ| ÷ |δ|</c>.</summary>
    public double Multiplier { get; private set; }

    private double LeastUnit => Change * map.ToleranceOf(0);

    /// <summary>Two steps of this length, or a few more after refusals. Null if they cannot be run.</summary>
    /// <param name="step">The length.</param>
    /// <param name="keepsChange">Whether δ is what the last step left, instead of a random change.</param>
    public RelaxationSample? Measure(double step, bool keepsChange = false)
    {
        if (!TryMoveOn(step))
        {
            return null;
        }

        double[] random = RandomChange();
        if (keepsChange)
        {
            ChangeToResponse();
        }
        else
        {
            random.CopyTo(change, 0);
        }

        if (!TryApply(step))
        {
            return null;
        }

        // A value near zero may be driven far beyond its own change by those of others.
        for (int i = 0; i < units.Length; i++)
        {
            units[i] = isResolved[i] ? Math.Max(Math.Abs(random[i]), Math.Abs(response[i])) + LeastUnit : double.PositiveInfinity;
        }

        Compare();
        return Sample(step);
    }

    /// <summary>One step of the power iteration <c>δ ← A δ</c>, with the last length. False if it cannot be run.</summary>
    public bool TryIterate(double step)
    {
        ChangeToResponse();
        bool hasRun = TryApply(step);
        if (hasRun)
        {
            Compare();
        }

        return hasRun;
    }

    /// <summary>
    /// Rounding erases a change as relaxation does, but even in a step that is too short for anything to relax. Two such steps
    /// show whether any value's change is resolved. If so, the others are left out from here on.
    /// </summary>
    public bool Resolves(double shortStep)
    {
        OrbitBuffer from = new(map), to = new(map);
        point.CopyTo(from.Start);
        point.CopyTo(to.Start);
        Vectors.MultiplyAdd(change, 1 / Margin, point.AsSpan(map.Held), to.Start[map.Held..]);
        if (!TryRun(from, shortStep) || !TryRun(to, shortStep))
        {
            // With no evidence of rounding, the change is believed.
            return true;
        }

        bool[] shows = [.. Enumerable.Range(map.Held, map.Free)
            .Select(i => RelaxationSample.IsWhole((to[1][i] - from[1][i]) / (to[0][i] - from[0][i])))];
        if (!shows.Contains(true))
        {
            return false;
        }

        for (int i = 0; i < units.Length; i++)
        {
            isResolved[i] = shows[i] || change[i] == 0;
            units[i] = isResolved[i] ? units[i] : double.PositiveInfinity;
        }

        Compare();
        return true;
    }

    /// <summary>Runs from the slaved values that the last step gave. If those are refused, z stays where it was.</summary>
    private bool TryMoveOn(double step)
    {
        point.CopyTo(plain.Start);
        if (hasImage)
        {
            plain[1][map.Held..].CopyTo(plain.Start[map.Held..]);
            if (TryRun(plain, step))
            {
                plain[0].CopyTo(point);
                return true;
            }

            point.CopyTo(plain.Start);
        }

        return hasImage = TryRun(plain, step);
    }

    /// <summary>
    /// A share of each value's own size or move, since a trace may be far below the tolerance and still set a rate. Changes of
    /// one sign could lie along the manifold, so signs are random, but a small value must keep its own.
    /// </summary>
    private double[] RandomChange()
    {
        bool isAllZero = Vectors.Largest(plain[0][map.Held..]) == 0 && Vectors.Largest(plain[1][map.Held..]) == 0;
        return [.. Enumerable.Range(map.Held, map.Free).Select(i =>
        {
            double value = plain[0][i], image = plain[1][i];
            double size = isAllZero
                ? ChangeOfZero * map.ToleranceOf(0)
                : Math.Max(Change * Math.Abs(value), ChangeOfMove * Math.Abs(image - value));
            bool isClearOfZero = 2 * size < Math.Abs(value);
            return size * (isClearOfZero ? HashRandom.Signed(i, 0) : HashRandom.Outward(double.MaxMagnitude(value, image), i, 0));
        })];
    }

    /// <summary>The size varies a little, or a simulator that rounds would return a change on its own grid exactly.</summary>
    private void ChangeToResponse()
    {
        double factor = Kernels.Largest(change, units) / Kernels.Largest(response, units)
            * HashRandom.Positive(applications + 1, 0) / HashRandom.Positive(applications++, 0);
        for (int i = 0; i < change.Length; i++)
        {
            change[i] = isResolved[i] ? factor * response[i] : 0;
        }
    }

    /// <summary>
    /// A refused change is reversed, and then made positive: the start may be at an upper bound, or at a lower one that
    /// rounding has made its image cross.
    /// </summary>
    private bool TryApply(double step)
    {
        for (int refusals = 0; refusals <= 2; refusals++)
        {
            point.CopyTo(changed.Start);
            for (int i = 0; i < change.Length; i++)
            {
                change[i] = refusals == 0 ? change[i] : refusals == 1 ? -change[i] : Math.Abs(change[i]);
                changed.Start[map.Held + i] += change[i];
            }

            if (TryRun(changed, step))
            {
                Vectors.Subtract(changed[1][map.Held..], plain[1][map.Held..], response);
                return true;
            }
        }

        return false;
    }

    private void Compare()
    {
        double[] undone = new double[change.Length];
        Vectors.Subtract(change, response, undone);
        double length = Kernels.Norm(change, units);
        (Relaxation, Multiplier) = (Kernels.Norm(undone, units) / length, Kernels.Norm(response, units) / length);
    }

    private RelaxationSample Sample(double step)
    {
        ReadOnlySpan<double> from = plain[0], to = plain[1];
        double[] weights = [.. change.Select(size => Math.Abs(size) / (Math.Abs(size) + LeastUnit))], kept = new double[map.Free];
        double least = Negligible * weights.Max(), moved = 0, size = 0, zero = map.ToleranceOf(0);
        bool isFilling = false, haveSize = Vectors.Largest(from[..map.Held]) > zero;
        for (int i = 0, k = map.Held; i < kept.Length; i++, k++)
        {
            kept[i] = weights[i] >= least ? response[i] / change[i] : double.NaN;
            isFilling |= (kept[i] > 1 || RelaxationSample.IsWhole(kept[i])) && Math.Abs(to[k]) > 2 * Math.Abs(from[k]);
        }

        for (int i = 0; i < map.Held; i++)
        {
            // An observable that starts at zero changes by all of its size in any step, however short, and is left out.
            moved += Math.Abs(from[i]) <= zero && haveSize ? 0 : Math.Abs(to[i] - from[i]) / map.ToleranceOf(from[i]);
            size += Math.Abs(from[i]) / map.ToleranceOf(from[i]);
        }

        double motion = haveSize
            ? TensorPrimitives.Distance(from[..map.Held], to[..map.Held]) / Vectors.Norm(from[..map.Held])
            : 0;
        return new RelaxationSample(step, kept, isFilling, moved, size, motion);
    }

    private bool TryRun(OrbitBuffer orbit, double step)
    {
        map.Step = step;
        try
        {
            return at.TryRun(orbit, 1);
        }
        catch (ClockException clock) when (clock.Reached == map.Time && map.NativeStep == 0 && step < StepSearch.LongestMinimum)
        {
            // The step was too short to register at all.
            return false;
        }
        catch (SimulatorException error)
        {
            throw new SimulatorException(
                Invariant($"{error.Message} (This was at a step of {Figure.Exact(step)}, during the search for one. Giving a step avoids the search.)"), error);
        }
    }
}
