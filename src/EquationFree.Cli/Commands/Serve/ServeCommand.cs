using EquationFree.Grpc;

namespace EquationFree.Cli;

/// <summary><c>eqfree serve</c>: puts the job's simulator behind gRPC until a signal ends it.</summary>
internal sealed class ServeCommand(RunSession run) : ICommand
{
    public static readonly CommandDefinition Definition = new(
        "serve", "Serve the job's simulator over gRPC.",
        [CommonOptions.JobFile, CommonOptions.Set, .. ServeOptions.All], Sections: [], run => new ServeCommand(run));

    public ExitCode Execute()
    {
        (TimestepperServerOptions options, Place addressSource) = ServeOptions.Read(run.Arguments);
        Job job = run.LoadJob();
        if (job["simulator"]["isolate"]?.Flag() == false)
        {
            job["simulator"].Settings.Remove("isolate");
            run.Summary.Warn("isolate = false is ignored, so that a crash of the library cannot end the server.");
        }

        Simulation simulation = run.Start();
        var counter = new StepCounter();
        run.Summary.Count(() => counter.Total);
        ITimestepper served = counter.Wrap(simulation.Simulator, Describe(job, simulation));
        TimestepperServer server;
        try
        {
            options = options with { ConcurrentBursts = simulation.Workers };
            server = TimestepperServer.StartAsync(served, options, run.Token).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is ArgumentException or IOException)
        {
            throw error is IOException ? addressSource.Error(error.Message) : new InputException(error.Message);
        }

        try
        {
            string url = server.Address.GetLeftPart(UriPartial.Authority);
            run.Json?.Text("url", url);

            // With --json, stdout is the document alone.
            (run.Json is null ? Console.Out : Console.Error).WriteLine($"EQFREE_READY {url}");
            run.Note($"Serving {served.Description.Name}. Press Ctrl-C to stop.");
            run.Token.WaitHandle.WaitOne();
        }
        finally
        {
            server.DisposeAsync().AsTask().GetAwaiter().GetResult();
        }

        run.Note(run.Summary.CostText);
        return ExitCode.Success;
    }

    /// <summary>The simulator's description, with the job's state and parameters as its defaults.</summary>
    private TimestepperDescription Describe(Job job, Simulation simulation)
    {
        TimestepperDescription description = simulation.Description;
        double[] state = simulation.State.Values;

        // A client would take a made-up 0 for an observable as given, so only what [lift] leaves slaved may be missing.
        string? missing = Array.FindIndex(state, double.IsNaN) is >= 0 and int index ? description.NameOf(index) : null;
        if (missing is not null && job.Has("lift"))
        {
            var lift = new LiftSection(job);
            missing = simulation.CreateLifter(lift).ObservableNames
                .Select(name => lift.Observables.Missing(name, description, state))
                .FirstOrDefault(name => name is not null);
        }

        if (missing is not null && job.Has("state"))
        {
            run.Summary.Warn($"[state] gives no value for {Wording.Quote(missing)}, so no initial state is served.");
        }

        return description with
        {
            InitialState = missing is null ? [.. simulation.State.Guess()] : [],
            Parameters = [.. description.Parameters.Zip(
                simulation.Parameters, (parameter, value) => parameter with { DefaultValue = value })],
        };
    }
}
