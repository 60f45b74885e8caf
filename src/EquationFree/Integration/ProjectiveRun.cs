namespace EquationFree;

/// <summary>
/// One run. It alternates between two phases: the simulator runs directly until its state is on the manifold, and
/// projective steps go on from there for as long as they work and pay.
/// </summary>
internal sealed class ProjectiveRun(
    CoarseField coarse, IntegrationOptions options, RunStart origin, double[] start, double from, double until)
{
    /// <summary>The fewest steps of a run whose step is not given. Empirical: ForcedIntegrationTests, for its pulses.</summary>
    public const int LeastSteps = 32;

    /// <summary>
    /// The longest step is this share of an even one, plus up to 1.5 times the spread. Derived: at most all of it.
    /// </summary>
    private const double UnevenShare = 0.7, UnevenSpread = 0.2;

    /// <summary>
    /// A step that exceeds the last by this factor is still growing. Derived: half way to the most that one may.
    /// </summary>
    private const double Growing = 1.5;

    /// <summary>
    /// Steps in a row that neither pay nor grow, after which the simulator takes over. Empirical:
    /// IntegrationTests.Forcing_is_followed_smooth_or_not_from_any_start_time.
    /// </summary>
    private const int MostLosses = 6;

    /// <summary>
    /// An order that the user has fixed is compared with the next once in so many steps. Derived: a tenth more.
    /// </summary>
    private const int StepsPerBias = 5;

    private const double SameTime = DirectRun.SameTime;

    private readonly Queue<double> requested = new(
        (options.OutputTimes.IsDefault ? [] : options.OutputTimes)
            .Where(time => time > from && time < until).Append(until).Distinct().Order());

    private readonly DirectRun direct = new(coarse, options.Step ?? double.PositiveInfinity);
    private readonly DirectPolicy policy = new(coarse, options.MaxDirectSteps);
    private readonly Breakpoints breakpoints = new(coarse, until);
    private readonly StiffnessMonitor stiffness = new(coarse, until);
    private readonly RepellingStretches stretches = new(coarse, until - origin.Time);
    private readonly RateWatch? rates = options.Method == IntegrationMethod.Adaptive ? new(coarse) : null;
    private readonly List<string> warnings = [];
    private readonly HashSet<string> warned = [];
    private double[] state = start;
    private double time;

    /// <summary>The first reason why a part of the run beyond the initial layer was direct.</summary>
    private string? whyDirect;
    private double directTime;

    /// <summary>The lift that ended the last attempt to project, if one did.</summary>
    private LiftResult? failedLift;
    private bool hasFailed;
    private int tries;

    private DelayedExit Exit => field ??= new(coarse, options, origin, until, stretches);

    private double Spent => coarse.Model.Simulator.SimulatedTime;

    public IEnumerable<TrajectoryPoint> Points()
    {
        time = from;
        coarse.Positivity.Note(state);
        stretches.Note(origin.State, origin.IsLifted);
        if (origin.Time < from)
        {
            Exit.NoteLift(origin.State, origin.Time);
        }

        foreach (TrajectoryPoint point in Phases())
        {
            coarse.Positivity.Note(point.BestState);
            stretches.Note(point.BestState, isLifted: point.BurstDuration > 0);
            if (Exit.Warning is { } repeated)
            {
                Warn("repeated", repeated);
            }

            if (Exit.Discrepancy is { } discrepancy)
            {
                Warn("discrepancy", discrepancy);
            }

            if (breakpoints.Pulse is (double at, double step))
            {
                Warn("pulse", Invariant($"The forcing has a pulse near time {at:G6} that is shorter than the steps, of up to {Figure.Of(step)}. It was followed, but others may pass unseen. Set the integration's step below the length of the shortest pulse."));
            }

            if (point.Time == until || !point.Converged)
            {
                WarnOfCost();
            }

            point.Warnings = [.. warnings];
            warnings.Clear();
            yield return point;
        }
    }

    private IEnumerable<TrajectoryPoint> Phases()
    {
        if (!options.StartLifted)
        {
            yield return new TrajectoryPoint(time, [.. state]) { IsRequested = true };
        }

        for (bool isLiftedStart = options.StartLifted; (time < until || isLiftedStart) && !hasFailed; isLiftedStart = false)
        {
            double began = time, spentBefore = Spent;
            CoarsePoint point = LiftHere();
            failedLift = point.Derivative is null ? point.Lift : null;
            if (isLiftedStart)
            {
                yield return point.Derivative is null ? Failure(point.Lift) : Lifted(time, point.Lift, isRequested: true);
            }

            bool projects = point.Derivative is not null && (isLiftedStart || policy.HasLeftLayer(Gap(point.Lift.State)));
            foreach (TrajectoryPoint next in projects ? Project(point) : [])
            {
                yield return next;
            }

            if (time == until || hasFailed)
            {
                break;
            }

            long steps = policy.DirectSteps(projects, point, time - began, Spent - spentBefore, until - time);
            if (point.Derivative is null && (time > from || steps * policy.Step >= until - time))
            {
                whyDirect ??= Invariant($"At time {time:G6} a lift failed. {point.Lift.Message}");
            }

            if (steps == 0)
            {
                yield return Failure(failedLift);
            }

            if (projects)
            {
                Exit.NoteHandover(state, time);
            }

            foreach (TrajectoryPoint next in RunDirectly(policy.Step, steps))
            {
                yield return next;
            }
        }
    }

    private CoarsePoint LiftHere()
    {
        coarse.Fallback = state;
        coarse.Branch.Clear();
        return coarse.Evaluate(time, coarse.Model.Restrict(state));
    }

    private double Gap(double[] lifted) =>
        state.Zip(lifted, (own, other) => Math.Abs(own - other) / coarse.Model.Accuracy.Of(other)).Max();

    private IEnumerable<TrajectoryPoint> Project(CoarsePoint first)
    {
        CoarseStepper stepper = StepperFrom(first);
        double lastStep = 0, directCost = Spent + until - time;
        int losses = 0;
        Exit.NoteLift(state, time);
        state = first.Lift.State;
        coarse.Branch.Note(first);
        rates?.Begin(first, isLastLift: true);
        for (long steps = 0; time < until; steps++)
        {
            CoarseStepper successor = stepper.Successor();
            (losses, stepper) = (successor == stepper ? losses : 0, successor);
            CoarsePoint reached = stepper.Current;
            double spent = Spent, before = time;
            if (stretches.IsNear(time))
            {
                whyDirect ??= Invariant($"Near time {stretches.NextAfter(time):G6} the manifold repels.");
                yield break;
            }

            if (losses >= MostLosses || !stepper.TryStep(Math.Min(breakpoints.LimitFrom(time), stretches.LimitFrom(time))))
            {
                failedLift = losses < MostLosses ? stepper.Failure : null;
                whyDirect ??= failedLift is { } failure
                    ? Invariant($"Just after time {time:G6} a lift failed. {failure.Message}")
                    : Invariant($"At time {time:G6} the observables change so fast that projective steps cost more than they save.");
                yield break;
            }

            CoarsePoint end = stepper.Current;
            if (rates?.Scan(stepper, stretches.LongestGap) is double repels)
            {
                stretches.Expect(repels);
                (stepper, lastStep) = (Resume(reached), 0);
                continue;
            }

            double step = end.Time - before;
            bool pays = step > Spent - spent || step > Growing * lastStep || options.Method != IntegrationMethod.Adaptive;
            bool costsMoreThanDirectRun = Spent > directCost && options.Method == IntegrationMethod.Adaptive;
            losses = costsMoreThanDirectRun ? MostLosses : pays ? 0 : losses + 1;
            lastStep = step;
            coarse.Fallback = end.Lift.State;
            coarse.Branch.Note(end);
            breakpoints.NoteStep(step);
            WarnOfLift(end, judgesOrder: steps % StepsPerBias == 0 || end.Time == until);
            while (reached != end)
            {
                double next = requested.Peek();
                CoarsePoint point = next < end.Time ? coarse.Evaluate(next, stepper.Interpolate(next)) : end;
                if (point != end && (point.Derivative is null || !stepper.Fits(point)))
                {
                    // The step passed over something, so the rest of it is dropped.
                    breakpoints.Add(reached, next);
                    (stepper, lastStep) = (Resume(reached), 0);
                    break;
                }

                reached = point;
                (time, state) = (point.Time, point.Lift.State);
                yield return Lifted(time, point.Lift, TakeRequest());
            }
        }
    }

    /// <summary>Drops what lies beyond the last point that was returned.</summary>
    private CoarseStepper Resume(CoarsePoint reached)
    {
        coarse.Fallback = state;
        coarse.Branch.Clear();
        coarse.Branch.Note(reached);
        rates?.Begin(reached, isLastLift: false);
        return StepperFrom(reached);
    }

    private CoarseStepper StepperFrom(CoarsePoint first) => options.Method == IntegrationMethod.Adaptive
        ? new AdamsStepper(coarse, first, LongestStep, breakpoints, stiffness)
        : new FixedStepper(coarse, first, options.Method, options.Step!.Value);

    /// <summary>
    /// Uneven unless it is given, since even steps could fall between the pulses of a periodic forcing every time.
    /// </summary>
    private double LongestStep() =>
        options.Step ?? ((until - from) / LeastSteps * (UnevenShare + (UnevenSpread * HashRandom.Positive(tries++, 5))));

    private IEnumerable<TrajectoryPoint> RunDirectly(double longest, long steps)
    {
        longest = direct.OnClock(longest, time);
        direct.Begin();
        while ((steps > 0 || Exit.IsUnderWay) && time < until)
        {
            double step = Exit.IsUnderWay ? direct.OnClock(Exit.StepFor(longest), time) : longest;
            double next = requested.Peek(), fit = Math.Floor(((next - time) / step) + SameTime), before = time;
            if (fit >= 1)
            {
                long left = (long)(Exit.IsUnderWay ? fit : Math.Min(steps, fit));
                double suspect = Math.Min(breakpoints.LimitFrom(time), stretches.LimitFrom(time));
                (state, long count) = Exit.Advance(direct, new(state, time), step, left, suspect);
                time = Math.Abs(time + (count * step) - next) <= SameTime * step ? next : time + (count * step);
                steps -= count;
                directTime += whyDirect is null ? 0 : time - before;
                if (Exit.Failure is var (status, message))
                {
                    hasFailed = true;
                    yield return new TrajectoryPoint(time, [.. state]) { Status = status, Message = message };
                    break;
                }

                if (count > 0)
                {
                    yield return new TrajectoryPoint(time, [.. state]) { IsRequested = TakeRequest() };
                }
            }
            else
            {
                // The run itself stays on its grid of whole steps.
                double[] between = direct.Partial(state, time, next - time);
                (time, state) = next == until ? (until, between) : (time, state);
                yield return new TrajectoryPoint(requested.Dequeue(), [.. between]) { IsRequested = true };
            }
        }
    }

    private bool TakeRequest() => requested.Peek() == time && requested.TryDequeue(out _);

    private static TrajectoryPoint Lifted(double time, LiftResult lift, bool isRequested) =>
        new(time, [.. lift.State]) { IsRequested = isRequested, BurstDuration = (lift.Order + 1) * lift.Step };

    private TrajectoryPoint Failure(LiftResult? lift)
    {
        hasFailed = true;
        return new TrajectoryPoint(time, [.. state])
        {
            Status = lift?.Status ?? SolveStatus.WeakSeparation,
            Message = Invariant($"At time {time:G6} ") + (lift is null
                ? "the simulator's own state still has not settled on the manifold. Add observables, or start lifted."
                : $"the lift fails. {lift.Message}"),
        };
    }

    private void Warn(string kind, string warning)
    {
        if (warned.Add(kind))
        {
            warnings.Add(warning);
        }
    }

    /// <param name="point">The last that was lifted.</param>
    /// <param name="judgesOrder">Whether to spend a burst on the order.</param>
    private void WarnOfLift(CoarsePoint point, bool judgesOrder)
    {
        foreach (string warning in point.Lift.Warnings)
        {
            Warn("lift", warning);
        }

        if (judgesOrder && !warned.Contains("bias") && coarse.Bias(point) is > ErrorBudget.OfObservables and double bias)
        {
            Warn("bias", $"The lift's order may put the observables off by about {Figure.Of(bias)} tolerances or more. Leave the order out, so that it is chosen, or loosen the tolerances.");
        }
    }

    private void WarnOfCost()
    {
        if (directTime > 0)
        {
            Warn("direct",
                $"The time scales are not separated everywhere, so the simulator was run directly for {Figure.Of(100 * directTime / (time - from))}% of the time. {whyDirect}");
        }

        if (Spent > until - from && until > from && !hasFailed)
        {
            Warn("cost", $"The run cost {Figure.Of(Spent / (until - from))} times the simulated time of a direct run: the time scales are too weakly separated, or the run too short, for projective integration to pay.");
        }
    }
}
