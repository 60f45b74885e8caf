namespace EquationFree;

/// <summary>Tests of the premise of every lift: that the state is all that the simulator remembers.</summary>
internal sealed class RestartTests(LiftMap map, double[] state)
{
    /// <summary>A restart error below this share of the movement is an integrator's truncation, not lost memory.</summary>
    private const double Truncation = 1e-5;

    /// <summary>The same burst twice, with another between.</summary>
    public Finding Repeatable()
    {
        double[] first = Run(state, 0, 1, 2);
        try
        {
            Run([.. first.Select((value, i) => value * (1 + (1e-3 * HashRandom.Signed(i, 3))))], 2, 1, 1);
        }
        catch (StateRefusedException)
        {
            Run(first, 2, 1, 1);
        }

        (double gap, string words) = Gap(first, Run(state, 0, 1, 2));
        const string Remedy =
            "The simulator keeps something between runs, or draws random numbers. Put all that it remembers in the state, reset it for each run, or fix its seed.";
        return gap switch
        {
            0 => new("repeatable", Verdict.Pass, "The same burst gave the same result, bit for bit, after another had run."),
            <= 0.1 => new(
                "repeatable", Verdict.Pass, $"The same burst gave nearly the same result after another had run: {words}."),
            _ => new("repeatable", gap <= 1 ? Verdict.Warn : Verdict.Fail,
                $"The same burst gave another result after another had run: {words}. {Remedy}"),
        };
    }

    /// <summary>One step of 2H against two of H, run in one burst and in two.</summary>
    /// <param name="lifted">A state near the manifold, if one is known.</param>
    public Finding Restart(double[]? lifted)
    {
        if (IgnoresState())
        {
            return new("restart", Verdict.Fail,
                "A step gave the same result, bit for bit, when every value of the state was changed by about 1%. The simulator does not start from the state that it is given, as ngspice does not without uic; or the step is so long that even the observables are forgotten.");
        }

        (double gap, string words, double movement) = Compare(state);
        string seen = Invariant($"One step of {Figure.Exact(2 * map.Step)} and two of {Figure.Exact(map.Step)}");
        if (gap <= 1)
        {
            return new("restart", Verdict.Pass, gap == 0 ? $"{seen} agree bit for bit." : $"{seen} agree: {words}.");
        }

        return gap < Truncation * movement && lifted is not null && Compare(lifted).Gap <= 1
            ? new("restart", Verdict.Pass,
                $"{seen} agree near the manifold, where lifts work. In the fast transient from the job's state {words}, as an integrator's own error would explain.")
            : new("restart", Verdict.Fail,
                $"{seen} disagree: {words}. A restart loses something, such as hidden variables or a multistep method's history, or the integrator is too coarse. See that every value is passed in and read back in its own place, add what is missing to the state, use a one-step method with shorter substeps, or loosen the tolerances.");
    }

    /// <summary>A simulator that always starts from its own point of rest agrees with itself in every other test.</summary>
    private bool IgnoresState()
    {
        // Observables of 0 get no change, and the slaved values may well forget theirs.
        double[] point = new double[state.Length];
        map.Coordinates.ToPoint(state, point);
        double[] other = [.. state.Select((value, i) => value * (1 - (0.01 * HashRandom.Positive(i, 4))))];
        try
        {
            return Vectors.Largest(point.AsSpan(0, map.Held)) > 0 && Run(other, 0, 1, 1).SequenceEqual(Run(state, 0, 1, 1));
        }
        catch (StateRefusedException)
        {
            return false;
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
        map.Simulator.Advance(new Burst(start, map.Time + (elapsed * map.Step), length * map.Step, count, map.Parameters),
            states, map.CancellationToken);
        return states[^start.Length..];
    }

    private (double Size, string Words) Gap(double[] one, double[] other)
    {
        double Size(int i) => Math.Abs(one[i] - other[i]) / map.ToleranceOf(double.MaxMagnitude(one[i], other[i]));
        int worst = Enumerable.Range(0, one.Length).MaxBy(Size);
        return (Size(worst), Invariant(
            $"{map.Simulator.Description.NameOf(worst)} differs by {Figure.Of(Math.Abs(one[worst] - other[worst]))}, or {Figure.Of(Size(worst))} tolerances"));
    }
}
