namespace EquationFree;

/// <summary>What one step of a given length does to a small change of the slaved values, and to the observables.</summary>
/// <param name="Step">The length.</param>
/// <param name="Kept">For each slaved value, the share of its change that is left after the step.</param>
/// <param name="IsAllZero">Whether the slaved values were zero before and after, so that their changes were absolute.</param>
/// <param name="Moved">How far the observables moved, in tolerances, summed.</param>
/// <param name="Size">How large they are, likewise.</param>
/// <param name="LargestMove">The largest share by which one of them changed.</param>
internal sealed record RelaxationSample(double Step, double[] Kept, bool IsAllZero, double Moved, double Size, double LargestMove)
{
    /// <summary>Whether the observables change by so much that the step is on the slow time scale.</summary>
    public bool IsOnSlowScale => LargestMove > 0.05;

    /// <summary>Whether the change of a value has come through the step about whole.</summary>
    public bool Retains(int slaved) => Kept[slaved] is > 0.7 and < 20;
}

/// <summary>
/// Runs one step from a point z and from z + δ, and measures <c>kept_i = (φ(z + δ) − φ(z))_i ÷ δ_i</c> for each slaved value.
/// </summary>
internal sealed class RelaxationProbe
{
    /// <summary>Large enough to show in five printed digits, small enough to be linear.</summary>
    private const double Change = 2e-3;

    private readonly LiftMap map;
    private readonly Linearization at;
    private readonly OrbitBuffer plain;
    private readonly OrbitBuffer changed;

    public RelaxationProbe(LiftMap map, Linearization at, ReadOnlySpan<double> start)
    {
        (this.map, this.at) = (map, at);
        (plain, changed) = (new OrbitBuffer(map), new OrbitBuffer(map));
        start.CopyTo(plain.Start);
        start.CopyTo(changed.Start);
    }

    /// <summary>The last sample; null if the last attempt at one failed.</summary>
    public RelaxationSample? Last { get; private set; }

    /// <summary>Two steps of this length, or a few more after refusals. Null if they cannot be run.</summary>
    public RelaxationSample? Measure(double step, bool keepChange = false)
    {
        if (!TryRun(plain, step))
        {
            return Last = null;
        }

        bool isAllZero = Vectors.Largest(plain[0][map.Held..]) == 0 && Vectors.Largest(plain[1][map.Held..]) == 0;
        for (int i = map.Held; i < map.Size && !keepChange; i++)
        {
            changed.Start[i] = plain[0][i] + ChangeOf(i, isAllZero);
        }

        return Last = TryRunChanged(step) ? Sample(step, isAllZero) : null;
    }

    /// <summary>Whether a slaved value was given any change in the last sample.</summary>
    public bool WasChanged(int slaved) => changed[0][map.Held + slaved] != plain[0][map.Held + slaved];

    /// <summary>Whether a slaved value moved by more than its own size in the last sample.</summary>
    public bool StartsNearZero(int slaved) =>
        Math.Abs(plain[0][map.Held + slaved]) <= Math.Abs(plain[1][map.Held + slaved] - plain[0][map.Held + slaved]);

    /// <summary>Whether even this short step erases a twentieth of the last change of these values, as rounding does.</summary>
    public bool ErasesSmallerChange(int[] slaved, double step)
    {
        OrbitBuffer from = new(map), to = new(map);
        plain[0].CopyTo(from.Start);
        TensorPrimitives.Subtract(changed[0], plain[0], to.Start);
        TensorPrimitives.MultiplyAdd(to[0], 0.05, plain[0], to.Start);
        return TryRun(from, step) && TryRun(to, step) && !slaved.Any(i => Math.Abs(Kept(from, to, map.Held + i) - 1) < 0.3);
    }

    private static double Kept(Orbit from, Orbit to, int i) =>
        to[0][i] == from[0][i] ? 0 : (to[1][i] - from[1][i]) / (to[0][i] - from[0][i]);

    /// <summary>
    /// A share of the value's own size or drift, since a trace may be far below the tolerance and still set a rate. Changes of
    /// one sign could lie along the manifold, so signs are random, but a small value must keep its own.
    /// </summary>
    private double ChangeOf(int i, bool isAllZero)
    {
        double value = plain[0][i], image = plain[1][i];
        double size = isAllZero
            ? 100 * map.ToleranceOf(0)
            : Math.Max(Change * Math.Abs(value), 25 * Change * Math.Abs(image - value));
        bool isClearOfZero = 2 * size < Math.Abs(value);
        return size * (isClearOfZero ? HashRandom.Signed(i, 0) : HashRandom.Outward(double.MaxMagnitude(value, image), i, 0));
    }

    /// <summary>
    /// A refused change is reversed, and then made positive: the start may be at an upper bound, or at a lower one that
    /// rounding has made its image cross.
    /// </summary>
    private bool TryRunChanged(double step)
    {
        for (int refusals = 0; !TryRun(changed, step); refusals++)
        {
            if (refusals == 2)
            {
                return false;
            }

            for (int i = map.Held; i < map.Size; i++)
            {
                double change = changed[0][i] - plain[0][i];
                changed.Start[i] = plain[0][i] + (refusals == 0 ? -change : Math.Abs(change));
            }
        }

        return true;
    }

    private RelaxationSample Sample(double step, bool isAllZero)
    {
        ReadOnlySpan<double> point = plain[0], image = plain[1];
        double moved = 0, total = 0, largestMove = 0, zero = map.ToleranceOf(0);
        bool haveSize = Vectors.Largest(point[..map.Held]) > zero;
        for (int i = 0; i < map.Held; i++)
        {
            // An observable that starts at zero changes by all of its size in any step, however short, and is left out.
            double size = Math.Abs(point[i]), move = size <= zero && haveSize ? 0 : Math.Abs(image[i] - point[i]);
            largestMove = Math.Max(largestMove, haveSize ? move / (size + (1e3 * zero)) : 0);
            moved += move / map.ToleranceOf(size);
            total += size / map.ToleranceOf(size);
        }

        double[] kept = [.. Enumerable.Range(map.Held, map.Free).Select(i => Kept(plain, changed, i))];
        return new RelaxationSample(step, kept, isAllZero, moved, total, largestMove);
    }

    private bool TryRun(OrbitBuffer orbit, double step)
    {
        map.Step = step;
        try
        {
            return at.TryRun(orbit, 1);
        }
        catch (ClockException clock) when (clock.Reached == map.Time && map.NativeStep == 0 && step < 1e6)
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
