namespace EquationFree;

/// <summary>
/// Keeps the memory of a trajectory that stays on a manifold after it has begun to repel. Its distance from the manifold is
/// <c>d₀ exp ∫ Re λ dt</c>, so the time at which it leaves depends on a distance that may be far below any tolerance, and that a
/// lift does not keep. So the run is repeated directly from the simulator's last own state. A twin with halved steps then goes
/// beside it until it has left, and shows whether the simulator's own error has not erased that distance too.
/// </summary>
/// <param name="coarse">The simulator and the tolerances.</param>
/// <param name="options">The run's options.</param>
/// <param name="span">The length of the run.</param>
internal sealed class DelayedExit(CoarseField coarse, IntegrationOptions options, double span)
{
    /// <summary>The fewest steps between two probes. Derived: at <see cref="StepSearch.Aim"/> they give <see cref="Growth"/>.</summary>
    private const int LeastInterval = 4;

    /// <summary>The log of the growth that may pass between two probes. Derived: it takes a lift's error to under ten.</summary>
    private const double Growth = 2;

    /// <summary>Away from a loss of attraction, probes add at most this share to the steps. Derived: as verifying may.</summary>
    private const double StepShare = 0.1;

    /// <summary>The share by which the observables may move between two probes. Empirical: DelayedExitTests.</summary>
    private const double MostMotion = 0.1;

    /// <summary>The longest repetition, in multiples of MaxDirectSteps. Derived: that allows five changes by a factor e.</summary>
    private const double LongestRepetition = 50;

    /// <summary>The twin's first distance, as a share of a value. Derived: two units of the last digit.</summary>
    private const double Rounding = 4e-16;

    /// <summary>Below this a value has lost digits. Derived: the least normal double ÷ <see cref="Rounding"/>, rounded up.</summary>
    private const double Underflow = 1e-290;

    private readonly RepulsionProbe probe = new(coarse);

    /// <summary>The last state that owes nothing to a lift; null while the present one does not either.</summary>
    private Moment? own;

    /// <summary>The last state that was not seen to repel. Null until a direct run has begun.</summary>
    private Moment? attracted;

    /// <summary>The values that the simulator has given a size, and that are therefore not zero for good.</summary>
    private readonly bool[] hasHadSize = new bool[coarse.Description.Size];
    private double[]? twin;
    private double lastGrowth = double.NaN;
    private long interval, waited;

    /// <summary>Whether the state is leaving a manifold. It must then be run in plain steps, and not be lifted.</summary>
    public bool IsUnderWay => twin is not null;

    /// <summary>The most steps that may be run before the next call of <see cref="Follow"/>.</summary>
    public long StepsToProbe => (attracted is null ? CheapInterval : interval) - waited;

    /// <summary>What the user should know of the first repetition.</summary>
    public string? Warning { get; private set; }

    /// <summary>Why the run cannot go on.</summary>
    public (SolveStatus Status, string Message)? Failure { get; private set; }

    private long CheapInterval => (long)(probe.Cost / StepShare);

    /// <summary>Notes that this state is about to be swapped for its lift.</summary>
    public void NoteLift(double[] state, double time)
    {
        own ??= new Moment(state, time);
        NoteSizes(state);
    }

    /// <summary>Notes that projective steps have ended here, perhaps just short of a loss of attraction.</summary>
    public void NoteHandover(double[] state, double time) =>
        (attracted, interval, waited, lastGrowth) = (new Moment(state, time), LeastInterval, 0, double.NaN);

    /// <summary>Takes each leg of a direct run, and returns the state to go on from.</summary>
    /// <param name="from">Where the leg began.</param>
    /// <param name="leg">The leg.</param>
    /// <param name="step">The step of the run.</param>
    public double[] Follow(Moment from, Leg leg, double step)
    {
        (attracted, interval) = attracted is null ? (from, CheapInterval) : (attracted, interval);
        var now = new Moment(leg.State, from.Time + (leg.Steps * step));
        NoteSizes(from.State);
        RunTwin(from.Time, now, leg.Steps, step);
        if ((waited += leg.Steps) < interval || Failure is not null)
        {
            return now.State;
        }

        Repulsion? found = probe.Measure(now.State, now.Time, step);
        (interval, waited, lastGrowth) = (NextInterval(found, step), 0, found?.Growth ?? double.NaN);
        if (found?.Repels == true && !IsUnderWay)
        {
            return Repeat(now, step);
        }

        twin = found?.Growth < 0 ? null : twin;
        attracted = IsUnderWay ? attracted : now;
        return now.State;
    }

    /// <summary>Doubles, but not past the point at which the trend of the rate would let changes grow much.</summary>
    private long NextInterval(Repulsion? found, double step)
    {
        double byMotion = double.MinNumber(MostMotion / (found?.Motion ?? 1), span / ProjectiveRun.LeastSteps / step);
        double next = Math.Min(2 * waited, Math.Max(CheapInterval, byMotion));
        if (found is not { IsSlow: true } || IsUnderWay)
        {
            return (long)Math.Max(next, CheapInterval);
        }

        double slope = (found.Growth - lastGrowth) / waited;
        double critical = (Math.Max(0, -found.Growth) / slope) + Math.Sqrt(2 * Growth / slope);
        return (long)Math.Max(LeastInterval, slope > 0 ? double.MinNumber(next, critical) : next);
    }

    /// <summary>Runs to the present again without lifts, and starts the twin where the manifold last attracted.</summary>
    private double[] Repeat(Moment now, double step)
    {
        var direct = new DirectRun(coarse, options.Step ?? double.PositiveInfinity);
        Moment start = attracted!;
        if (own is not null && !options.StartLifted)
        {
            if ((start.Time - own.Time) / step > LongestRepetition * options.MaxDirectSteps)
            {
                Failure = (SolveStatus.Repelling, Invariant(
                    $"At time {now.Time:G6} the state is on a manifold that has begun to repel. When it leaves depends on how close it has come, which only a direct run from time {own.Time:G6} can tell, and that would take too many steps. Make the values that grow observables, or allow more direct steps."));
                return now.State;
            }

            Warning ??= Invariant(
                $"Near time {now.Time:G6} the manifold begins to repel. When the state leaves it depends on a distance that lifts do not keep, so the simulator was run again, directly, from time {own.Time:G6}.");
            start = start with { State = direct.KeepingTinyValues(own, start.Time, step) };
        }

        twin = Disturbed(start, step, isLifted: own is not null && options.StartLifted);
        own = options.StartLifted ? own : null;
        long steps = (long)Math.Round((now.Time - start.Time) / step);
        now = now with { State = direct.Plain(start.State, start.Time, step, steps) };
        RunTwin(start.Time, now, steps, step);
        return now.State;
    }

    /// <summary>The state, moved by what is not known of it: its rounding, or all of its tolerance.</summary>
    private double[] Disturbed(Moment start, double step, bool isLifted)
    {
        double[] state = start.State, next = new double[state.Length];
        double Sized(int i, double size) => state[i] + (size * HashRandom.Outward(state[i], i, 7));
        double[] moved = [.. state.Select((value, i) => Sized(i, hasHadSize[i] ? (Rounding * Math.Abs(value)) + Underflow : 0))];

        // A simulator that prints few decimals, or cuts tiny values off, erases so small a change.
        coarse.Advance(moved, start.Time, step, next);
        return [.. moved.Select((value, i) =>
            hasHadSize[i] && (isLifted || next[i] == 0) ? Sized(i, coarse.Budget.Tolerance.Of(value)) : value)];
    }

    private void RunTwin(double from, Moment now, long steps, double step)
    {
        if (twin is null)
        {
            return;
        }

        // Halved steps differ from whole ones in rounding, and in what an integrator inside the simulator does.
        int parts = coarse.Description.NativeStep > 0 ? 1 : 2;
        twin = new DirectRun(coarse, step).Plain(twin, from, step / parts, steps * parts);
        if (WorstValue(now, step) is int worst)
        {
            string cause = options.StartLifted
                ? "a lifted start does not say how close that was. Start from the simulator's own state"
                : "the simulator's rounding or its integrator's error has erased that. Give the simulator a value that decays so far as its logarithm, integrate more tightly in it, or loosen the tolerances";
            Failure = (SolveStatus.NoiseFloor, Invariant(
                $"At time {now.Time:G6} the state is leaving a manifold that has repelled since about {attracted!.Time:G6}, and two runs that should agree differ by {Figure.Of(Math.Abs(twin[worst] - now.State[worst]))} in {coarse.Description.NameOf(worst)}. When it leaves depends on how close it had come, and {cause}."));
        }
    }

    /// <summary>A value in which the twin is off by more than a run promises, and than the tolerance of the time explains.</summary>
    private int? WorstValue(Moment now, double step)
    {
        Tolerance tolerance = coarse.Budget.Tolerance;
        double[] excess = [.. now.State.Zip(twin!, (a, b) => Math.Abs(a - b) - (ErrorBudget.OfSlaved * tolerance.Of(a)))];
        if (excess.Max() > 0)
        {
            double[] next = new double[excess.Length];
            coarse.Advance(now.State, now.Time, step, next);
            double shift = tolerance.Relative * (now.Time - attracted!.Time) / step;
            excess = [.. excess.Select((gap, i) => gap - (shift * Math.Abs(next[i] - now.State[i])))];
        }

        return excess.Max() > 0 ? Array.IndexOf(excess, excess.Max()) : null;
    }

    private void NoteSizes(double[] state)
    {
        for (int i = 0; i < state.Length; i++)
        {
            hasHadSize[i] |= state[i] != 0;
        }
    }
}
