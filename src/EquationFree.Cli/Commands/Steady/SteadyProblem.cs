namespace EquationFree.Cli;

/// <summary>What <c>steady</c> and <c>continue</c> solve for: the full state, or the observables through the lift.</summary>
internal sealed class SteadyProblem
{
    private readonly RunSession run;
    private readonly Simulation simulation;
    private readonly Lifter? lifter;
    private double error = double.NaN;
    private bool liftHasWarned;

    public SteadyProblem(RunSession run, SteadySection section, Simulation simulation, SteadyCourse? course = null)
    {
        (this.run, this.simulation) = (run, simulation);
        lifter = section.Lift?.CreateLifter(simulation);
        Guess = lifter is null
            ? simulation.State.Full(section.Place, "set of = \"observables\" to start from the observables alone")
            : Point.Of(section.Lift!, simulation, lifter).Observables;
        Solver = section.CreateSolver(lifter is null ? simulation.Simulator : new CoarseTimestepper(lifter), latest =>
        {
            error = latest;
            course?.Iterate(Steps, latest);
        });
        simulation.Coupling?.WarnOfExchange(run.Summary, simulation.Description, "eigenvalues and Hopf points");
    }

    public SteadyStateSolver Solver { get; }

    /// <summary>The job's values of the unknowns.</summary>
    public double[] Guess { get; }

    public IReadOnlyList<string> Observables => lifter?.ObservableNames ?? [];

    public string Progress =>
        $"{Steps} simulator steps" + (error is var now && double.IsFinite(now) ? $", error {now:G2} tolerances" : "");

    private long Steps => lifter?.SimulatorSteps ?? Solver.SimulatorSteps;

    /// <summary>The full state that has these values of the unknowns.</summary>
    /// <exception cref="NoLiftException">There is none within the lift's tolerance.</exception>
    public double[] Full(ReadOnlySpan<double> unknowns, double[] parameters, double[]? guess = null)
    {
        if (lifter is null)
        {
            return [.. unknowns];
        }

        LiftResult lift = lifter.Lift(unknowns, guess, simulation.StartTime, parameters, run.Token);
        if (!liftHasWarned && lift.Warnings.Count > 0)
        {
            liftHasWarned = true;
            run.Summary.WarnOnce(lift.Warnings);
        }

        return lift.Converged ? lift.State : throw new NoLiftException(lift);
    }

    /// <summary>The solver's failure, with a full state as its nearest miss.</summary>
    public SolveFailure MissOf(SteadyResult result) => new(result.Status, result.Message,
        lifter is null ? result.BestState : new Point(result.BestState).AsState(simulation, lifter));

    public void CountCost() =>
        (run.Summary.SimulatorSteps, run.Summary.SimulatedTime) = (Steps, lifter?.SimulatedTime ?? Solver.SimulatedTime);
}

internal sealed class NoLiftException(LiftResult lift) : Exception($"The lift did not converge. {lift.Message}")
{
    public SolveFailure SolveFailure => new(lift.Status, Message, lift.BestState);
}
