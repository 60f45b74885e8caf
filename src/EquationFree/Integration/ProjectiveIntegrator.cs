namespace EquationFree;

/// <summary>
/// Projective integration (Gear and Kevrekidis, 2003): long steps of the observables on the derivative that a lift's burst
/// gives. Where lifts fail or cost more than they save, the simulator is run directly, and a warning says so.
/// </summary>
public sealed class ProjectiveIntegrator
{
    private readonly CountedTimestepper simulator;
    private readonly Observables observables;
    private readonly IntegrationOptions options;
    private readonly LiftOptions liftOptions;
    private readonly IExchanging? coupling;
    private ProjectiveIntegrator[] secondRuns = [];
    private bool isSecondRun;

    /// <summary>Prepares for runs. The simulator is not run yet.</summary>
    /// <param name="timestepper">The simulator.</param>
    /// <param name="observables">What is integrated.</param>
    /// <param name="options">How to integrate.</param>
    /// <param name="liftOptions">How to lift. The step, order and tolerances that are not set follow from the
    /// integration's.</param>
    /// <exception cref="ArgumentException">The observables or the options do not fit the simulator.</exception>
    public ProjectiveIntegrator(
        ITimestepper timestepper, Observables observables, IntegrationOptions? options = null,
        LiftOptions? liftOptions = null)
    {
        ArgumentNullException.ThrowIfNull(timestepper);
        ArgumentNullException.ThrowIfNull(observables);
        simulator = new CountedTimestepper(timestepper);
        this.observables = observables;
        (this.options, this.liftOptions) = (options ?? new IntegrationOptions(), liftOptions ?? new LiftOptions());
        this.options.Validate();
        this.liftOptions.Validate(simulator.Description);
        coupling = this.options.EstimateExchangeError ? timestepper as IExchanging : null;
        _ = new Coordinates(simulator.Description, observables);
    }

    /// <summary>The simulator steps spent in all.</summary>
    public long SimulatorSteps => simulator.Steps + secondRuns.Sum(run => run.SimulatorSteps);

    /// <summary>The time that those steps covered. A direct run covers <c>until − from</c>.</summary>
    public double SimulatedTime => simulator.SimulatedTime + secondRuns.Sum(run => run.SimulatedTime);

    /// <summary>For a run that resumes another: where that began, since the error of exchanging adds up from there.</summary>
    internal RunStart? Resumes { get; set; }

    /// <summary>
    /// The start, the end of every step and the output times, in order, each computed when it is asked for. The last point
    /// is at <paramref name="until"/>, or says why not.
    /// </summary>
    /// <param name="state">The full state at the start.</param>
    /// <param name="from">The simulator's clock at the start.</param>
    /// <param name="until">Its clock at the end.</param>
    /// <param name="parameters">One value for each described parameter. Empty: the defaults.</param>
    /// <param name="cancellationToken">Abandons the run.</param>
    public IEnumerable<TrajectoryPoint> Integrate(
        ReadOnlySpan<double> state, double from, double until, ReadOnlySpan<double> parameters = default,
        CancellationToken cancellationToken = default)
    {
        RunDomain.CheckStart(simulator.Description, state, options.StartLifted);
        double[] start = [.. state];
        double[] values = parameters.IsEmpty ? simulator.Description.DefaultParameters() : [.. parameters];
        BurstValidation.CheckParameters(simulator.Description, values);
        return until >= from && double.IsFinite(until - from)
            ? Run()
            : throw new ArgumentException(Invariant(
                $"A run from {from} cannot end at {until}: the end is a time on the clock, not before the start."));

        IEnumerable<TrajectoryPoint> Run()
        {
            ICoarseModel model = LiftedModel.Create(simulator, observables, AutomaticRun.ForLift(options, liftOptions));
            var budget = new ErrorBudget(model, options.Tolerance, until - from);
            var calibration = new LiftCalibration(model, budget, liftOptions, until - from);
            calibration.Reset();
            var coarse = new CoarseField(model, budget, calibration, values, cancellationToken)
            {
                Automatic = options.AutomaticTolerances ? new AutomaticRun(model, budget, calibration, liftOptions) : null,
            };
            RunStart origin = Resumes ?? new RunStart(start, from, options.StartLifted);
            ExchangeCheck? check = coupling is null || until == origin.Time
                ? null
                : new ExchangeCheck(coupling, observables, coarse, until - from);
            var verifier = new RunVerifier(
                model, budget, liftOptions.TrustRestart, time => new(model.Simulator, time, values, cancellationToken));
            var domain = new RunDomain(simulator);
            var run = new ProjectiveRun(coarse, options, origin, start, from, until);
            foreach (TrajectoryPoint reached in verifier.WithCause(run.Points()))
            {
                TrajectoryPoint point = coarse.Automatic?.Refuse(reached)
                    ?? verifier.Confirm(reached, isLast: reached.Time == until);
                point.Tolerance = budget.Tolerance.OrLooser(model.NeededAccuracy);
                point = domain.Judge(point);
                if (point.Converged && check is not null)
                {
                    check.See(point, isLast: point.Time == until);
                    if (point.Time == until)
                    {
                        ProjectiveIntegrator second = check.CreateSecond(origin, options, liftOptions with { TrustRestart = true });
                        (secondRuns, second.isSecondRun) = ([.. secondRuns, second], true);
                        var secondPoints = second.Integrate(origin.State, origin.Time, until, values, cancellationToken);
                        check.Judge(point, secondPoints, cancellationToken);
                    }
                }

                yield return isSecondRun ? point : domain.HandOut(point);
                if (!point.Converged)
                {
                    break;
                }
            }
        }
    }
}
