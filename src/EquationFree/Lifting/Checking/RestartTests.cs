namespace EquationFree;

/// <summary>The simulator as a check runs it: from one time, in multiples of one step.</summary>
internal sealed record CheckedSteps(
    ITimestepper Simulator, double Time, double Step, double[] Parameters, Tolerance Tolerance, CancellationToken Token);

/// <summary>
/// Tests of the premise of every analysis: that the state is all that the simulator remembers. They include the verdict of the
/// analysis's own <see cref="RestartTest"/>, so that a check never passes what a run would refuse.
/// </summary>
internal sealed class RestartTests(CheckedSteps steps, double[] state)
{
    /// <summary>Empirical: a restart error below this share of the movement is an integrator's truncation (CheckTests).</summary>
    private const double Truncation = 1e-5;

    /// <summary>The share by which a state is changed to make it another. Three printed digits show it.</summary>
    private const double Other = 0.01;

    /// <summary>A difference of fewer tolerances than this uses up no margin that matters.</summary>
    private const double Negligible = 0.1;

    private string Seen => $"One step of {Figure.Exact(2 * steps.Step)} and two of {Figure.Exact(steps.Step)}";

    /// <summary>A fault of the simulator is the finding of the test that meets it.</summary>
    public static Finding Attempt(string test, Func<Finding> run)
    {
        try
        {
            return run();
        }
        catch (SimulatorException error)
        {
            return new Finding(test, Verdict.Fail, $"The test could not be finished. {error.Message}");
        }
    }

    /// <summary>The finding on the restart, in the light of that on precision.</summary>
    public static Finding Beside(Finding restart, Finding precision, ObservingTimestepper observed) =>
        restart.Verdict == Verdict.Fail && precision.Verdict == Verdict.Fail && observed.HasAnswered
            ? restart with { Detail = $"{restart.Detail} Noise alone may cause this, so see to the precision first." }
            : restart;

    /// <summary>The same burst twice, with another between.</summary>
    public Finding Repeatable()
    {
        double[] first = Run(state, 0, 1, 2);
        try
        {
            Run(Changed(first), 2, 1, 1);
        }
        catch (StateRefusedException)
        {
            Run(first, 2, 1, 1);
        }

        (double gap, string words) = Gap(first, Run(state, 0, 1, 2));
        return gap switch
        {
            0 => new("repeatable", Verdict.Pass, "The same burst gave the same result, bit for bit, after another had run."),
            <= Negligible => new(
                "repeatable", Verdict.Pass, $"The same burst gave nearly the same result after another had run: {words}."),
            _ => new("repeatable", gap <= 1 ? Verdict.Warn : Verdict.Fail,
                $"The same burst gave another result after another had run: {words}. The simulator keeps something between "
                + "runs, or draws random numbers. Put all that it remembers in the state, reset it for each run, "
                + "or fix its seed."),
        };
    }

    /// <summary>One step of 2H against two of H, run in one burst and in two.</summary>
    /// <param name="failure">Why the lift's own test has failed, if it has.</param>
    /// <param name="lifted">A state near the manifold, if one is known.</param>
    /// <param name="mayBeForgotten">Whether the observables are 0, and so get no change. The rest may forget theirs.</param>
    public Finding RestartForLift(string? failure, double[]? lifted, bool mayBeForgotten)
    {
        if ((mayBeForgotten ? null : IgnoredState()) is { } ignored)
        {
            return ignored;
        }

        (double gap, string words, double movement) = Compare(state);
        return failure is not null ? new("restart", Verdict.Fail, failure)
            : gap > 1 && gap < Truncation * movement && lifted is not null && Compare(lifted).Gap <= 1
            ? new("restart", Verdict.Pass, $"{Seen} agree near the manifold, where lifts work. In the fast transient from the "
                + $"job's state {words}, as an integrator's own error would explain.")
            : Judge(gap, words);
    }

    /// <summary>The same, where a search for a steady state has the last word if it came to its own test.</summary>
    /// <param name="failure">Why that test has failed, if it has.</param>
    /// <param name="hasPassed">Whether it has passed.</param>
    public Finding RestartForSteadyState(string? failure, bool hasPassed)
    {
        if (IgnoredState() is { } ignored)
        {
            return ignored;
        }

        (double gap, string words, double movement) = Compare(state);
        return failure is not null ? new("restart", Verdict.Fail, failure)
            : gap > 1 && hasPassed
            ? new("restart", gap < Truncation * movement ? Verdict.Pass : Verdict.Warn,
                $"{Seen} agree at the steady state. But from the job's state {words}. Unless the integrator's own error explains "
                + "that, something is missing from the state, and eigenvalues and trajectories are off.")
            : Judge(gap, words);
    }

    private static double[] Changed(double[] values) =>
        [.. values.Select((value, i) => value * (1 - (Other * HashRandom.Positive(i, 4))))];

    private Finding Judge(double gap, string words) => gap <= 1
        ? new("restart", Verdict.Pass, gap == 0 ? $"{Seen} agree bit for bit." : $"{Seen} agree: {words}.")
        : new("restart", Verdict.Fail,
            $"{Seen} disagree: {words}. A restart loses something, such as hidden variables or a multistep method's history, "
            + "or every run replays the same random numbers, or the integrator is too coarse. See that every value is passed in "
            + "and read back in its own place, add what is missing to the state, use a one-step method with shorter substeps, or "
            + "loosen the tolerances.");

    /// <summary>A simulator that always starts from its own point of rest agrees with itself in every other test.</summary>
    private Finding? IgnoredState()
    {
        try
        {
            return Vectors.Largest(state) > 0 && Run(Changed(state), 0, 1, 1).SequenceEqual(Run(state, 0, 1, 1))
                ? new("restart", Verdict.Fail,
                    "A step gave the same result, bit for bit, when every value of the state was changed by about 1%. The "
                    + "simulator does not start from the state that it is given, as ngspice does not without uic; or the step is "
                    + "so long that even the slowest values are forgotten.")
                : null;
        }
        catch (StateRefusedException)
        {
            return null;
        }
    }

    private (double Gap, string Words, double Movement) Compare(double[] start)
    {
        double[] whole = Run(start, 0, 2, 1);
        var restarted = Gap(whole, Run(Run(start, 0, 1, 1), 1, 1, 1));
        var unbroken = Gap(whole, Run(start, 0, 1, 2));
        (double gap, string words) = restarted.Size >= unbroken.Size ? restarted : unbroken;
        return (gap, words, Gap(whole, start).Size);
    }

    /// <summary>The last state of a burst. Its start and its steps are counted in the job's steps.</summary>
    private double[] Run(double[] start, int elapsed, int length, int count)
    {
        double[] states = new double[count * start.Length];
        steps.Simulator.Advance(
            new Burst(start, steps.Time + (elapsed * steps.Step), length * steps.Step, count, steps.Parameters),
            states, steps.Token);
        return states[^start.Length..];
    }

    private (double Size, string Words) Gap(double[] one, double[] other)
    {
        double Size(int i) => Math.Abs(one[i] - other[i]) / steps.Tolerance.Of(double.MaxMagnitude(one[i], other[i]));
        int worst = Enumerable.Range(0, one.Length).MaxBy(Size);
        return (Size(worst), $"{steps.Simulator.Description.NameOf(worst)} differs by "
            + $"{Figure.Of(Math.Abs(one[worst] - other[worst]))}, or {Figure.Of(Size(worst))} tolerances");
    }
}
