using EquationFree.Grpc;

namespace EquationFree.Cli;

/// <summary><c>eqfree serve</c>: puts the job's simulator behind gRPC until a signal ends it.</summary>
internal static class ServeCommand
{
    private const string ListenVariable = "EQFREE_LISTEN";

    public static ExitCode Execute(Run run, Job job, string? listen, bool insecure)
    {
        string? inherited = Environment.GetEnvironmentVariable(ListenVariable);
        (Place source, string address) = listen is null && !string.IsNullOrEmpty(inherited)
            ? (new Place(ListenVariable), inherited)
            : (new Place("--listen"), listen ?? "127.0.0.1:50051");
        using Simulation simulation = run.Open(job);
        var served = new Served(simulation.Simulator, Describe(job, simulation, run.Summary), run.Summary);
        TimestepperServer server;
        try
        {
            var options = new TimestepperServerOptions { Listen = address, Insecure = insecure };
            server = TimestepperServer.StartAsync(served, options, run.Token).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is ArgumentException or IOException)
        {
            throw source.Error(
                error.Message.Replace("set the insecure option", "add --insecure", StringComparison.Ordinal));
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

    /// <summary>The server runs one burst at a time, so the counts need no lock.</summary>
    private sealed class Served(ITimestepper simulator, TimestepperDescription description, Summary summary) : ITimestepper
    {
        public TimestepperDescription Description => description;

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            summary.SimulatorSteps += burst.Count;
            summary.SimulatedTime += burst.Count * burst.Step;
            return simulator.Advance(burst, states, cancellationToken);
        }
    }
}
