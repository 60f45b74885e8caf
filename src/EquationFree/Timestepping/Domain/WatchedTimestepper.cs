namespace EquationFree;

/// <summary>
/// Notices a clip or a wrap that was not declared. A step that looks like one is only a suspicion, and two more steps settle it.
/// Those start close to the suspect step, so that the simulator is sent nowhere new.
/// </summary>
internal sealed class WatchedTimestepper(ITimestepper simulator) : ITimestepper
{
    /// <summary>The suspicions of each kind that are followed up in a run, so that a coincidence costs few steps.</summary>
    private const int MostSuspicions = 3;

    /// <summary>A jump that is within this share of a period may be a wrap, with the step's own turn on top.</summary>
    private const double OwnTurn = 0.25;

    /// <summary>The share of a period within which two answers are the same angle, with four printed digits.</summary>
    private const double SameAngle = 1e-3;

    /// <summary>A clip must hide a change this many times as large too, which the rounding of printed digits would not.</summary>
    private const double Deeper = 30;

    /// <summary>Radians and degrees.</summary>
    private static readonly double[] Periods = [2 * Math.PI, 360];

    private int clipSuspicions, wrapSuspicions;

    public TimestepperDescription Description { get; } = simulator.Description;

    /// <summary>What was found, with the key that declares it. At most one of each kind.</summary>
    public List<string> Notices { get; } = [];

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        double? clock = simulator.Advance(burst, states, cancellationToken);
        int size = Description.Size;
        for (int k = 0; k < burst.Count; k++)
        {
            ReadOnlySpan<double> start = k == 0 ? burst.State : states.Slice((k - 1) * size, size);
            Look(new(start, burst.TimeAfter(k), burst.Step, 1, burst.Parameters), states.Slice(k * size, size), cancellationToken);
        }

        return clock;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Look(Burst step, ReadOnlySpan<double> image, CancellationToken token)
    {
        const double LeastJump = 2 * Math.PI * (1 - OwnTurn);
        ReadOnlySpan<double> start = step.State;
        for (int i = 0; i < image.Length; i++)
        {
            // Amounts are clipped at 0, and fractions at 1 too.
            bool mayBeClip = (image[i] == 0 && start[i] < 0) || (image[i] == 1 && start[i] > 1);
            if (mayBeClip && clipSuspicions < MostSuspicions && Description.RangeOf(i).Contains(start[i]))
            {
                clipSuspicions = IsClip(step, i, image[i], token) ? MostSuspicions : clipSuspicions + 1;
            }
            else if (Math.Abs(image[i] - start[i]) > LeastJump && wrapSuspicions < MostSuspicions
                && PeriodOfJump(start[i], image[i]) is > 0 and double period && Description.RangeOf(i).Period == 0)
            {
                wrapSuspicions = IsWrap(step, i, image[i], period, token) ? MostSuspicions : wrapSuspicions + 1;
            }
        }
    }

    /// <summary>0 unless the value has jumped by about a period, to where an angle may be.</summary>
    private static double PeriodOfJump(double from, double to)
    {
        foreach (double period in Periods)
        {
            if (Math.Abs(Math.Abs(to - from) - period) < OwnTurn * period && Math.Abs(to) <= period * (1 + SameAngle))
            {
                return period;
            }
        }

        return 0;
    }

    /// <summary>A start further outside ends on the level too, and one as far inside does not.</summary>
    private bool IsClip(Burst step, int place, double level, CancellationToken token)
    {
        double outside = step.State[place] - level, change = Math.CopySign(Math.Min(Deeper * Math.Abs(outside), 1), outside);
        bool isClip = ImageFrom(step, place, level + change, token) == level
            && (ImageFrom(step, place, level - change, token) - level) * change < 0;
        if (isClip)
        {
            string name = Description.NameOf(place).Split('[')[0], bounds = level == 0 ? "[0, inf]" : "[0, 1]";
            Notices.Add(Invariant($"The simulator clips {name} at {level}, which was not declared and can mislead the solvers. ")
                + $"Add bounds = {{ {KeyOf(name)} = {bounds} }} to [simulator].");
        }

        return isClip;
    }

    /// <summary>A start that is a whole period away gives the same answer, and one that is part of a period away does not.</summary>
    private bool IsWrap(Burst step, int place, double image, double period, CancellationToken token)
    {
        double start = step.State[place], turn = Math.CopySign(period, image - start);
        bool isWrap = Math.Abs(ImageFrom(step, place, start + turn, token) - image) < SameAngle * period
            && Math.Abs(Math.IEEERemainder(ImageFrom(step, place, start + (OwnTurn * turn), token) - image, period))
                > Deeper * SameAngle * period;
        if (isWrap)
        {
            string name = Description.NameOf(place).Split('[')[0];
            Notices.Add($"The simulator wraps {name} like an angle, which was not declared, so results near the wrap may be wrong. "
                + Invariant($"Add periods = {{ {KeyOf(name)} = {period:R} }} to [simulator]."));
        }

        return isWrap;
    }

    private static string KeyOf(string name) =>
        name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-' or '.') ? name : $"\"{name}\"";

    /// <summary>One value after the step, with its start changed. NaN if the simulator does not take that.</summary>
    private double ImageFrom(Burst step, int place, double value, CancellationToken token)
    {
        double[] start = [.. step.State], image = new double[start.Length];
        start[place] = value;
        try
        {
            simulator.Advance(new(start, step.Time, step.Step, 1, step.Parameters), image, token);
            return image[place];
        }
        catch (SimulatorException error) when (error is StateRefusedException or ClockException)
        {
            return double.NaN;
        }
    }
}
