namespace EquationFree.Benchmarks.Survey;

/// <summary>Poses and judges lifts, tables of lifts and integrations.</summary>
internal static class SlowTrials
{
    /// <summary>Errors add up over a run, so its states are wrong only beyond this many tolerances.</summary>
    private const double IntegrationAllowance = 100;

    /// <summary>
    /// The simulator's own error is measured after these many relaxation times: in the initial layer and past it.
    /// </summary>
    private static readonly double[] CalibrationTimes = [3, 20];

    public static Outcome Lift(Rig rig) => Lift(rig, [rig.Draw.Between(0, 1)]);

    /// <summary>One lifter goes through points of the path, in order or shuffled.</summary>
    public static Outcome Table(Rig rig)
    {
        int count = rig.Draw.Whole(5, 25);
        IEnumerable<int> order = rig.Draw.Chance(0.25) ? rig.Draw.Shuffled(count) : Enumerable.Range(0, count);
        return Lift(rig, [.. order.Select(i => i / (count - 1.0))]);
    }

    public static Outcome Integrate(Rig rig)
    {
        Draw draw = rig.Draw;
        (SlowFast system, double[] state) = Prepare(rig, draw.Between(0, 1));
        double until = rig.Runnable(system.Span * draw.Between(0.3, 1)), middle = rig.Runnable(until * draw.Between(0.2, 0.8));
        var options = new IntegrationOptions
        {
            RelativeTolerance = rig.Relative,
            AbsoluteTolerance = rig.Absolute,
            OutputTimes = [middle * rig.Units.Time],
        };
        var integrator = new ProjectiveIntegrator(rig.Simulator(), ObservablesOf(system), options);
        List<TrajectoryPoint> points = [];
        foreach (TrajectoryPoint point in integrator.Integrate(
            rig.Units.ToEngine(state), 0, until * rig.Units.Time, [], rig.Token))
        {
            points.Add(point);
            rig.Log?.WriteLine($"t = {point.Time:G6} of {until * rig.Units.Time:G6}: {point.Status}, {integrator.SimulatorSteps} "
                + $"steps, burst {point.BurstDuration:G3}. {point.Message} {string.Join(' ', point.Warnings)}");
        }

        if (!points[^1].Converged)
        {
            return Outcome.Refused($"{points[^1].Status}");
        }

        Outcome outcome = Outcome.Right;
        foreach ((string name, double time, double duration) in new[] { ("output", middle, middle),
            ("end", until, until - middle) })
        {
            state = Reference.Advanced(system.Model, state, duration);
            double[] reached = points.MinBy(point => Math.Abs(point.Time - time * rig.Units.Time))!.State;
            rig.Show(name, reached, state);
            outcome = outcome.And(Outcome.OfError($"the {name}", rig.Error(reached, state), IntegrationAllowance));
        }

        return outcome;
    }

    private static Outcome Lift(Rig rig, double[] places)
    {
        (SlowFast system, double[] start) = Prepare(rig, places[0]);
        bool fromZeros = system.AttractsZero && rig.Draw.Chance(0.3);
        if (rig.Lifts != LiftTolerance.Drawn)
        {
            rig.TightenToDefault(rig.Lifts == LiftTolerance.Automatic);
        }

        var options = new LiftOptions
        {
            AutomaticTolerances = rig.Lifts == LiftTolerance.Automatic,
            RelativeTolerance = rig.Relative,
            AbsoluteTolerance = rig.Absolute,
            Step = rig.Draw.Chance(0.25) ? rig.Runnable(rig.Draw.Between(0.5, 2) / system.Slowest) * rig.Units.Time : null,
            FirstGuess = fromZeros ? [.. new double[start.Length]] : [.. rig.Units.ToEngine(start)],
        };
        var lifter = new Lifter(rig.Simulator(), ObservablesOf(system), options);
        rig.Log?.WriteLine($"Relaxation time {rig.Units.Time / system.Slowest:G3}, step given: {options.Step}, zeros: "
            + $"{fromZeros}");
        Outcome outcome = Outcome.Right;
        foreach ((int row, double place) in places.Index())
        {
            double[] truth = system.OnManifold(place), shown = rig.Units.ToEngine(truth);
            LiftResult result = lifter.Lift([.. system.Observed.Select(i => shown[i])], cancellationToken: rig.Token);
            rig.JudgeBy(result.RelativeTolerance, result.AbsoluteTolerance);
            double error = rig.Error(result.BestState, truth);
            rig.Log?.WriteLine(
                $"Row {row}: {result.Status}, {error:G3} tolerances off, order {result.Order}, step {result.Step:G3}, "
                + $"{result.SimulatorSteps} steps. {result.Message} {string.Join(' ', result.Warnings)}");
            rig.Show("state", result.BestState, truth);
            outcome = outcome.And(result.Converged
                ? Outcome.OfError($"row {row}", error)
                : Outcome.Refused($"{result.Status} in row {row}"));
        }

        return outcome;
    }

    /// <summary>Draws and mounts a model, and returns it with a start that is off its manifold.</summary>
    private static (SlowFast System, double[] Start) Prepare(Rig rig, double place)
    {
        SlowFast system = SlowFast.Drawn(rig.Draw, rig.Kind.Room);
        double limit = rig.Kind.Integrator == Integrator.Exact ? system.Slowest : system.Fastest;
        rig.Mount(system.Model, rig.Draw.LogBetween(0.05, 0.5) / limit);
        double[] settled = system.OnManifold(place), start = system.Disturbed(settled, rig.Draw);

        // A fixed step is a model in its own right, whose fast decay need not be accurate; only where it settles counts.
        foreach (double relaxations in CalibrationTimes.Skip(rig.Kind.HasNativeStep ? 1 : 0))
        {
            double duration = rig.Runnable(relaxations / system.Slowest);
            rig.Calibrate(start, 0, duration, Reference.Advanced(system.Model, start, duration));
        }

        return (system, start);
    }

    private static Observables ObservablesOf(SlowFast system) => Observables.Named(system.Observed.Select(i => $"x[{i}]"));
}
