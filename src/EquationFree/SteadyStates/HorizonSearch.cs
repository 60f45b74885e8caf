namespace EquationFree;

/// <summary>
/// Finds a horizon from the slowest rate that is not zero. A small change δ of the state becomes
/// <c>d(T) = φ(z + δ; T) − φ(z; T)</c>, which is followed up a ladder of times. Modes drop out of d one after another, each
/// when <c>|λ| T</c> is about 1. What stays is conserved or slower still, so the ladder goes on while it can be afforded.
/// </summary>
internal sealed class HorizonSearch(FreshSteps steps, double[] state, Tolerance tolerance)
{
    /// <summary>Derived: δ as a share of each value. The rounding of five printed digits is at most 2% of it.</summary>
    private const double Change = 1e-2;

    /// <summary>The first rung, and the range of times that any choice of units is taken to give.</summary>
    private const double First = 1e-6, Shortest = 1e-18, Longest = 1e9;

    /// <summary>The ratio of two rungs. While nothing changes, it may be as large as the leap. Empirical: HorizonTests.</summary>
    private const double Rung = 3, Leap = 100;

    /// <summary>Derived: d has begun to change once it is this far from δ. A leap aims at a third of it.</summary>
    private const double Noticeable = 0.1;

    /// <summary>Derived: a mode changes d by more than this share in a rung, and five printed digits by less.</summary>
    private const double Significant = 0.05;

    /// <summary>Derived: a mode's change in a rung falls below this share of its last once <c>|λ| T</c> is 1.2.</summary>
    private const double Fading = 0.7;

    /// <summary>Derived: nothing is left of d below this, which a single mode reaches when <c>|λ| T</c> is 6.</summary>
    private const double Gone = 3e-3;

    /// <summary>Derived: a drift grows threefold in a rung, so what grows by more may be unstable.</summary>
    private const double Unstable = Rung;

    /// <summary>d is at rest once it has changed by less than this share, and not in proportion to T, on so many rungs.</summary>
    private const double Quiet = 1e-3, QuietRungs = 2;

    /// <summary>Up to this many times the fastest mode's time, a d that changes is followed whatever that costs.</summary>
    private const double NeededGap = 1e6;

    /// <summary>Derived: over this many times the fastest mode's time, the rounding of its rate moves d by 1%.</summary>
    private const double WidestGap = 1e13;

    /// <summary>A value that grows by this factor was as good as zero, and its δ too small to show its own mode.</summary>
    private const double Filled = 10;

    private readonly LongSteps ladder = new(steps);

    /// <summary>
    /// Upwards, so that amounts stay positive, and uneven, so that every mode takes part. A zero has no size to go by.
    /// </summary>
    private readonly double[] changes = [.. state.Select((value, i) => Change * HashRandom.Positive(i, 12)
        * (Math.Abs(value) > tolerance.Absolute ? Math.Abs(value) : Vectors.Largest(state) > tolerance.Absolute ? 0 : 1))];

    /// <summary>
    /// Null if nothing changes, the simulator takes no step, or its effect does not shrink with the step.
    /// </summary>
    public double? Find()
    {
        if (FirstChange() is not { } first)
        {
            return null;
        }

        // The values that a step has filled may be slower than the rest.
        Response slowest = Climb(first, fastest: first.Time);
        double[] filled = [.. state.Zip(slowest.Plain, (value, image) =>
            Math.Abs(image) > Math.Max(tolerance.Absolute, Filled * Math.Abs(value)) ? image : value)];
        if (!filled.SequenceEqual(state) && new HorizonSearch(steps, filled, tolerance) is var again
            && again.At(slowest.Time) is { } start)
        {
            slowest = again.Climb(start, fastest: first.Time);
        }

        return steps.Description.NearestStep(OneDigit(slowest.Time));
    }

    /// <summary>
    /// Why there is no horizon, if the cause is that the simulator does not restart. One that runs for the same time whatever it
    /// is asked is not to blame for that, so the test is made well above the shortest step whose length has an effect.
    /// </summary>
    public string? RestartFailure()
    {
        double[]? shortest = null;
        for (double time = Shortest; time <= Leap; time *= Leap)
        {
            double[]? image = steps.Run(state, steps.Description.NearestStep(time));
            if (image is not null && !image.SequenceEqual(shortest ??= image))
            {
                return RestartBeside.Failure(steps, tolerance, state, steps.Description.NearestStep(time / Noticeable));
            }
        }

        return null;
    }

    private static double OneDigit(double value) =>
        double.Parse(value.ToString("E0", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private Response? FirstChange()
    {
        double time = steps.Description.NearestStep(First);
        Response? response = At(time);
        while (Departure() > Noticeable && steps.Description.NativeStep == 0)
        {
            if ((time /= Leap) < Shortest)
            {
                return null;
            }

            response = At(time);
        }

        // A simulator may refuse the steps that are too short for it.
        while (Departure() <= Noticeable)
        {
            time = steps.Description.NearestStep(time * Math.Clamp(Noticeable / Rung / Departure(), Rung, Leap));
            if (time > Longest)
            {
                return null;
            }

            response = At(time);
        }

        return response;

        // How far d is from δ, in units of δ. A step that was refused shows no change.
        double Departure() => response?.Gains.Where((_, i) => changes[i] > 0).Max(gain => Math.Abs(gain - 1)) ?? 0;
    }

    /// <summary>The rung at which the slowest mode acts, or else an instability or an oscillation that lasts.</summary>
    private Response Climb(Response now, double fastest)
    {
        var swings = new Swings(state.Length);
        (Response slowest, double lastMove, int quiet, bool hasRested) = (now, 0, 0, false);
        while (now.Size > Gone && now.Time < WidestGap * fastest)
        {
            bool isAtRest = quiet >= QuietRungs;
            double longest = isAtRest || now.Time >= NeededGap * fastest ? ladder.Longest() : Rung * now.Time;
            double wanted = now.Time * (isAtRest ? Math.Clamp(Noticeable / Rung * now.Size / lastMove, Rung, Leap) : Rung);
            if (longest < Rung * now.Time
                || At(steps.Description.NearestStep(Math.Min(Math.Min(wanted, longest), Rung * WidestGap * fastest))) is not { } next)
            {
                break;
            }

            double[] moves = [.. next.Shares.Zip(now.Shares, (after, before) => after - before)];
            double move = Vectors.Largest(moves);
            bool acts = move > Significant * now.Size;
            if (acts && hasRested && !IsBorneOut(now, next, move))
            {
                break;
            }

            if (Grows(now, next))
            {
                return now;
            }

            if (swings.Add(now, moves) is { } firstSwing)
            {
                return firstSwing;
            }

            // The change by a mode that has only just set in grows in proportion to the time.
            bool setsIn = move > (Rung - 1) * lastMove;
            quiet = acts ? 0 : isAtRest || (move < Quiet * now.Size && !setsIn) ? quiet + 1 : 0;
            hasRested = !acts && (hasRested || move < Quiet * now.Size);
            slowest = acts && move >= Fading * lastMove ? now : slowest;
            (now, lastMove) = (next, move);
        }

        return slowest;
    }

    /// <summary>
    /// Whether the same span in two steps agrees. An integrator with a fixed number of substeps breaks down in a long step, which
    /// looks like a mode that sets in.
    /// </summary>
    private bool IsBorneOut(Response now, Response next, double move) =>
        ladder.Run(now.Moved, next.Time - now.Time, elapsed: now.Time) is { } split
        && Vectors.Largest(InShares(Gains(split, next.Moved), next.Plain)) < Math.Min(1, move);

    /// <summary>
    /// Whether values that have grown do so by themselves, twice over, as in the power method. One that is only driven by others,
    /// as a trace is, does not.
    /// </summary>
    private bool Grows(Response now, Response next)
    {
        double[] grown = [.. next.Gains.Zip(now.Gains, (after, before) =>
            Math.Abs(after) > Unstable * Math.Max(1, Math.Abs(before)) ? after : 0)];
        return Amplified(Amplified(Vectors.Largest(grown) > 0 ? grown : null)) is not null;

        double[]? Amplified(double[]? direction)
        {
            double size = direction is null ? 0 : Vectors.Largest(direction);
            if (direction is null
                || ladder.Run([.. state.Select((value, i) => value + (changes[i] * direction[i] / size))], next.Time) is not { } moved)
            {
                return null;
            }

            // Beside a value that has been filled, the integrator's error may be many times its δ.
            double[] gains = Gains(moved, next.Plain);
            gains = [.. gains.Zip(InShares(gains, next.Plain), (gain, share) => Math.Abs(share) > Noticeable ? gain : 0)];
            return Vectors.Largest(gains) > Unstable ? gains : null;
        }
    }

    private Response? At(double time) =>
        ladder.Run(state, time) is { } plain && ladder.Run([.. state.Zip(changes, (z, d) => z + d)], time) is { } moved
            && Gains(moved, plain) is var gains
            ? new Response(time, plain, moved, gains, InShares(gains, plain))
            : null;

    private double[] Gains(double[] moved, double[] plain) =>
        [.. changes.Select((change, i) => change > 0 ? (moved[i] - plain[i]) / change : 0)];

    private double[] InShares(double[] gains, double[] plain) =>
        [.. gains.Select((gain, i) => gain == 0 ? 0 : gain / Math.Max(1, Change * Math.Abs(plain[i]) / changes[i]))];

    /// <summary>One rung.</summary>
    /// <param name="Time">T.</param>
    /// <param name="Plain">φ(z; T).</param>
    /// <param name="Moved">φ(z + δ; T).</param>
    /// <param name="Gains">d ÷ δ, and 0 for the values that are not changed.</param>
    /// <param name="Shares">The same with δ grown as its value has, so that a trace that fills does not drown the rest.</param>
    private sealed record Response(double Time, double[] Plain, double[] Moved, double[] Gains, double[] Shares)
    {
        public double Size { get; } = Vectors.Largest(Shares);
    }

    /// <summary>Finds a value of d that swings to and fro. A mode that decays moves it one way, and a transient two.</summary>
    private sealed class Swings(int count)
    {
        /// <summary>A swing is a change by this share of d. Empirical: HorizonTests.</summary>
        private const double Wide = 0.4;

        /// <summary>So many swings make an oscillation, unless two are more than three rungs apart.</summary>
        private const int Enough = 3, Apart = 30;

        private readonly (Response? First, double Last, int Sign, int Count)[] runs = new (Response?, double, int, int)[count];

        /// <summary>The rung at which an oscillation began, once there is one.</summary>
        public Response? Add(Response from, double[] moves)
        {
            foreach ((int i, double move) in moves.Index().Where(move => Math.Abs(move.Item) > Wide * from.Size))
            {
                (Response? first, double last, int sign, int swings) = from.Time <= Apart * runs[i].Last ? runs[i] : default;
                runs[i] = (first ?? from, from.Time, Math.Sign(move), swings + (Math.Sign(move) == sign ? 0 : 1));
            }

            return runs.Where(run => run.Count >= Enough).Select(run => run.First).MinBy(first => first!.Time);
        }
    }
}
