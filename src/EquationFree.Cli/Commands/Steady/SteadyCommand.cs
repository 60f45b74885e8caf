namespace EquationFree.Cli;

/// <summary><c>eqfree steady</c>: one steady state and its leading eigenvalues.</summary>
internal sealed class SteadyCommand(RunSession run)
{
    private SteadyState? found;
    private SolveFailure? miss;

    public static ExitCode Execute(RunSession run, Request request)
    {
        var command = new SteadyCommand(run);
        try
        {
            command.Solve(request);
        }
        finally
        {
            if (run.Json is { } json)
            {
                SolveFailure.WriteOutcome(json, command.found is not null, command.miss);
                SteadyState.WriteFields(json, command.found);
            }
        }

        return command.found is null ? ExitCode.NotMet : ExitCode.Success;
    }

    private void Solve(Request request)
    {
        Job job = request.Load();
        var section = new SteadySection(job);
        using OutputFile? file = request.CreateOutput(job);
        using Simulation simulation = run.Open(job);
        var course = new SteadyCourse();
        var problem = new SteadyProblem(run, section, simulation, course);
        SteadyReport? report =
            run.Report?.Show(new SteadyReport(new(simulation.Description, problem.Observables), course, run.Summary));
        try
        {
            using ProgressLine? line = run.ShowProgress(() => problem.Progress);

            // A lift that fails at the guess is a lift's failure, not the simulator's.
            problem.Full(problem.Guess, simulation.Parameters);
            SteadyResult result = problem.Solver.Solve(problem.Guess, simulation.StartTime, simulation.Parameters, run.Token);
            run.Summary.WarnOnce(result.Warnings);
            miss = result.Converged ? null : problem.MissOf(result);
            found = result.Converged
                ? new(problem.Full(result.State, simulation.Parameters), result.SolverError, result.Eigenvalues, result.Stable)
                : null;
        }
        catch (NoLiftException error)
        {
            miss = error.SolveFailure;
        }
        finally
        {
            problem.CountCost();
        }

        if (miss is not null && run.Token.IsCancellationRequested)
        {
            // Ctrl-C may have ended the simulator, which says nothing about the steady state.
            miss = null;
            throw new OperationCanceledException();
        }

        report?.End(found, miss);
        if (run.Json is null)
        {
            found?.Print(new StateView(simulation.Description, problem.Observables));
            Terminal.Print(run.Summary.Cost);
        }

        miss?.Tell();
        if (file is not null && found is not null)
        {
            found.WriteTo(file, simulation);
            run.Save(file, whole: true);
        }
    }
}
