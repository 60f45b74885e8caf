using EquationFree.Grpc;

namespace EquationFree.Cli;

/// <summary><c>eqfree serve</c>: puts the job's simulator behind gRPC until a signal ends it.</summary>
internal static class ServeCommand
{
    public static ExitCode Execute(RunSession run, (TimestepperServerOptions Options, Place Source) serving, Job job)
    {
        if (job["simulator"]["isolate"]?.Flag() == false)
        {
            job["simulator"].Settings.Remove("isolate");
            run.Summary.Warn("isolate = false is ignored, so that a crash of the library cannot end the server.");
        }

        using Simulation simulation = run.Open(job);
        var served = new Served(simulation.Simulator, Describe(job, simulation, run.Summary), run.Summary);
        TimestepperServer server;
        try
        {
            TimestepperServerOptions options = serving.Options with { ConcurrentBursts = simulation.Workers };
            server = TimestepperServer.StartAsync(served, options, run.Token).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is ArgumentException or IOException)
        {
            throw error is IOException ? serving.Source.Error(error.Message) : new InputException(error.Message);
        }

        try
        {
            string url = server.Address.GetLeftPart(UriPartial.Authority);
            run.Json?.Writer.WriteString("url", url);

            // With --json, stdout is the document alone.
            (run.Json is null ? Console.Out : Console.Error).WriteLine($"EQFREE_READY {url}");
            run.Note($"Serving {served.Description.Name}. Press Ctrl-C to stop.");
            run.Token.WaitHandle.WaitOne();
        }
        finally
        {
            server.DisposeAsync().AsTask().GetAwaiter().GetResult();
        }

        run.Note(run.Summary.Cost);
        return ExitCode.Success;
    }

    /// <summary>The simulator's description, with the job's state and parameters as its defaults.</summary>
    private static TimestepperDescription Describe(Job job, Simulation simulation, Summary summary)
    {
        TimestepperDescription description = simulation.Description;
        double[] state = simulation.State.Values;

        // A client would take a made-up 0 for an observable as given, so only what [lift] leaves slaved may be missing.
        string? missing = Array.FindIndex(state, double.IsNaN) is >= 0 and int index ? description.NameOf(index) : null;
        if (missing is not null && job.Has("lift"))
        {
            var lift = new LiftSection(job);
            missing = lift.CreateLifter(simulation).ObservableNames
                .Select(name => lift.Observables.Missing(name, description, state))
                .FirstOrDefault(name => name is not null);
        }

        if (missing is not null && job.Has("state"))
        {
            summary.Warn($"[state] gives no value for {Wording.Quote(missing)}, so no initial state is served.");
        }

        return description with
        {
            InitialState = missing is null ? [.. simulation.State.Guess()] : [],
            Parameters = [.. description.Parameters.Zip(
                simulation.Parameters, (parameter, value) => parameter with { DefaultValue = value })],
        };
    }

    /// <summary>Counts the steps that clients ask for.</summary>
    private sealed class Served(ITimestepper simulator, TimestepperDescription description, Summary summary) : ITimestepper
    {
        private readonly Lock counting = new();

        public TimestepperDescription Description => description;

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            lock (counting)
            {
                summary.SimulatorSteps += burst.Count;
                summary.SimulatedTime += burst.Count * burst.Step;
            }

            return simulator.Advance(burst, states, cancellationToken);
        }
    }
}
