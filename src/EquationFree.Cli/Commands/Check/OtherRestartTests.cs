namespace EquationFree.Cli;

/// <summary>
/// Each command weighs a faulty restart by its own step and tolerances. So the check of a lift also starts the job's integration
/// and its search for a steady state, and lets each make its test.
/// </summary>
internal sealed class OtherRestartTests(RunSession run, Job job, Simulation simulation)
{
    /// <summary>An integration tests at its first lift. One that has made none after this many steps is not waited for.</summary>
    private const int MostSteps = 500;

    /// <summary>Null if every test passes, or cannot be made.</summary>
    public string? FirstFailure(LiftSection lift, Lifter lifter) =>
        Attempt("integrate", () => OfIntegration(lift, lifter)) ?? Attempt("steady", OfSteadyState);

    /// <summary>A section that is wrong or that fails in another way is left to its own command.</summary>
    private string? Attempt(string section, Func<string?> test)
    {
        try
        {
            return job.Has(section) && !job.TrustsRestart && test() is { } failure
                ? $"In the test that [{section}] makes: {failure}"
                : null;
        }
        catch (Exception error) when (error is InputException or SimulatorException)
        {
            return null;
        }
    }

    private string? OfIntegration(LiftSection lift, Lifter lifter)
    {
        var section = new IntegrateSection(job);
        ProjectiveIntegrator integrator = section.CreateIntegrator(simulation, lift, section.StartsLifted);
        run.Summary.Count(() => new(integrator.SimulatorSteps, integrator.SimulatedTime));
        double[] start = section.Start(simulation.State, lift, lifter);
        TrajectoryPoint? tested = integrator.Integrate(start, section.From, section.Until, simulation.Parameters, run.Token)
            .FirstOrDefault(point =>
                !point.Converged || point.Verified.HasFlag(Claims.Restart) || integrator.SimulatorSteps > MostSteps);
        return tested?.Status == SolveStatus.RestartFailed ? tested.Message : null;
    }

    /// <summary>For the observables alone, the lift's test is the one that counts.</summary>
    private string? OfSteadyState()
    {
        if (new SteadySection(job) is not { Lift: null } section)
        {
            return null;
        }

        double[] guess = simulation.State.Full(section.Place, "");
        if (section.HorizonFor(run, simulation.Simulator, guess, simulation.StartTime, simulation.Parameters)
            is not double horizon)
        {
            return null;
        }

        SteadyStateSolver solver = section.CreateSolver(simulation.Simulator, horizon, progress: null);
        run.Summary.Count(() => new(solver.SimulatorSteps, solver.SimulatedTime));
        SteadyResult result = solver.Solve(guess, simulation.StartTime, simulation.Parameters, run.Token);
        return result.Status == SolveStatus.RestartFailed ? result.Message : null;
    }
}
