namespace EquationFree;

/// <summary>
/// Gives each angle the whole turns that it makes in a step, so that every difference of angles is a plain one. The end of a step
/// shows a turn only modulo the period. So the step is walked again in parts, each short enough for its turn to be foreseen.
/// </summary>
internal sealed class UnwrappedTimestepper(ITimestepper simulator, StateDomain domain) : ITimestepper
{
    /// <summary>
    /// The first part, as a share of the step. It is irrational, so that no round rate makes whole turns in it. Empirical:
    /// PeriodTests.
    /// </summary>
    private const double FirstPart = 0.0141421356;

    /// <summary>
    /// A turn is the one foreseen if it is within this share of a period. Derived: an alias passes one time in eight.
    /// </summary>
    private const double Foreseen = 1.0 / 16;

    /// <summary>
    /// The rest of the step need not be walked if it adds less than this share of a period, as foreseen. Empirical: PeriodTests.
    /// </summary>
    private const double SmallRest = 0.25;

    /// <summary>Enough to halve the first part to a millionth, and to follow some tens of uneven turns.</summary>
    private const int MostParts = 400;

    /// <summary>
    /// Derived: a state that differs by a share s from the last one that was walked turns about s times as much more. That must
    /// stay below this share of a period, for an alias to be out of reach.
    /// </summary>
    private const double Nearby = 0.1;

    /// <summary>
    /// A walk that shows less than this share of a turn says no more than one that shows as much. Empirical: PeriodTests.
    /// </summary>
    private const double LeastTurn = 0.01;

    /// <summary>A forcing that is slow enough for a lift changes little in this many steps, the longest burst.</summary>
    private const double RecentSteps = 16;

    /// <summary>
    /// A part that was foreseen well is followed by one this much longer, and a walk speaks for steps as much longer. Empirical:
    /// PeriodTests.
    /// </summary>
    private const double Growth = 4;

    /// <summary>
    /// What a part that was not foreseen is divided by. No whole number, so that an alias does not repeat. Empirical:
    /// PeriodTests.
    /// </summary>
    private const double Cut = 2.5;

    /// <summary>It only saves steps, and is replaced whole, so threads may share it.</summary>
    private Walk? last;

    public TimestepperDescription Description => simulator.Description;

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        int size = Description.Size;
        double? clock = null;
        double[] start = [.. burst.State], parameters = [.. burst.Parameters];
        for (int k = 0; k < burst.Count; k++)
        {
            double[] image = new double[size];
            clock = simulator.Advance(new(start, burst.TimeAfter(k), burst.Step, 1, parameters), image, cancellationToken);
            var step = new Walk(start, burst.TimeAfter(k), burst.Step, parameters, Turns: []);
            double[] turns = Foresee(step) is { } foreseen && InPeriods(Misses(start, image, foreseen)) <= Foreseen
                ? foreseen
                : (last = step with { Turns = Count(step, image, cancellationToken) }).Turns;
            foreach ((int j, int i) in domain.Angles.Index())
            {
                image[i] -= PeriodOf(j) * Math.Round((image[i] - start[i] - turns[j]) / PeriodOf(j));
            }

            (start = image).CopyTo(states[(k * size)..]);
        }

        return clock;
    }

    private double PeriodOf(int angle) => domain.Ranges[domain.Angles[angle]].Period;

    /// <summary>By how much each angle turns more than is foreseen, modulo its period.</summary>
    private double[] Misses(double[] from, double[] to, double[] turns) =>
        [.. domain.Angles.Select((i, j) => Math.IEEERemainder(to[i] - from[i] - turns[j], PeriodOf(j)))];

    private double InPeriods(double[] turns) => turns.Select((turn, j) => Math.Abs(turn) / PeriodOf(j)).Max();

    /// <summary>The turns of the last walk, in proportion to the step; null if that walk was too unlike this step.</summary>
    private double[]? Foresee(Walk step)
    {
        if (last is not { } known || step.Step > Growth * known.Step
            || Math.Abs(known.Time - step.Time) > RecentSteps * known.Step)
        {
            return null;
        }

        // A value near zero has no size of its own, so it borrows a little of the largest.
        double[] turns = [.. known.Turns.Select(turn => turn * step.Step / known.Step)];
        double[] sizes = [.. known.State.Select((value, i) => domain.Ranges[i].Period is > 0 and var period ? period : value)];
        double share = Nearby / Math.Max(LeastTurn, InPeriods(turns)), least = LeastTurn * Vectors.Largest(sizes);
        bool IsNear(double one, double other) => Math.Abs(one - other) <= share * (Math.Abs(one) + least);
        return known.Parameters.Zip(step.Parameters, IsNear).All(isNear => isNear)
            && known.State.Select((value, i) => domain.Ranges[i].Period > 0 || IsNear(value, step.State[i])).All(isNear => isNear)
            ? turns
            : null;
    }

    /// <summary>The turn of each angle in a step, to well within half a period.</summary>
    private double[] Count(Walk step, double[] image, CancellationToken cancellationToken)
    {
        double[] state = step.State, turns = new double[domain.Angles.Length], rates = new double[turns.Length];
        double native = Description.NativeStep, elapsed = 0, part = FirstPart * step.Step;
        for (int parts = 0; parts < MostParts; parts++)
        {
            double rest = step.Step - elapsed;
            part = Description.NearestStep(Math.Min(part, rest));
            bool isLast = part > rest * (1 - FirstPart), isShortest = part < 1.5 * native;
            double[]? next = isLast ? image : TryRun(state, step, elapsed, part, cancellationToken);

            // A simulator that takes no shorter step, or always runs as long, leaves only the nearest turn to go by.
            isShortest |= next is null || (elapsed == 0 && next.SequenceEqual(image));
            next ??= image;
            double[] foreseen = [.. rates.Select(rate => rate * part)], misses = Misses(state, next, foreseen);
            if (InPeriods(misses) > Foreseen && !isShortest)
            {
                part /= Cut;
                continue;
            }

            rates = [.. foreseen.Zip(misses, (turn, miss) => (turn + miss) / part)];
            turns = [.. turns.Zip(rates, (turn, rate) => turn + (rate * part))];
            (state, elapsed) = (next, elapsed + part);
            double[] ahead = [.. rates.Select(rate => rate * (step.Step - elapsed))];
            if (next.SequenceEqual(image))
            {
                return turns;
            }

            if (InPeriods(ahead) <= SmallRest && InPeriods(Misses(state, image, ahead)) <= 2 * Foreseen)
            {
                return [.. Misses(state, image, ahead).Select((miss, j) => turns[j] + ahead[j] + miss)];
            }

            part *= InPeriods(misses) < Foreseen / Growth ? Growth : 2;
        }

        throw new StateRefusedException(
            $"An angle turns too often and too unevenly in a step of {Figure.Exact(step.Step)} for its turns to be counted. "
            + "Take a shorter step.");
    }

    private double[]? TryRun(double[] state, Walk step, double elapsed, double part, CancellationToken cancellationToken)
    {
        try
        {
            double[] start = [.. state], next = new double[state.Length];
            domain.Clamp(start);
            simulator.Advance(new(start, step.Time + elapsed, part, 1, step.Parameters), next, cancellationToken);
            return next;
        }
        catch (SimulatorException error) when (error is StateRefusedException or ClockException)
        {
            return null;
        }
    }

    private sealed record Walk(double[] State, double Time, double Step, double[] Parameters, double[] Turns);
}
