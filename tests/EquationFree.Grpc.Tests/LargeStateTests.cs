namespace EquationFree.Grpc.Tests;

/// <summary>A field of a million values, each of which relaxes to its own multiple of a constant x.</summary>
public sealed class LargeStateTests
{
    private const int Size = 1_000_000;

    [Fact]
    public async Task It_is_lifted_through_the_csharp_server()
    {
        await using TimestepperServer server = await TimestepperServer.StartAsync(
            Timestepper.Create(["x", $"u[{Size}]"], (state, _, step) =>
            {
                double decay = Math.Exp(-step);
                for (int i = 1; i <= Size; i++)
                {
                    state[i] += ((state[0] * i / Size) - state[i]) * (1 - decay);
                }
            }));
        IsLifted(server.Address);
    }

    [NeedsFact("python:grpc", "python:numpy")]
    public async Task It_is_lifted_through_the_python_server()
    {
        using var script = new PythonScript($"""
            import numpy
            shape = numpy.arange(1, {Size} + 1) / {Size}
            def advance(state, time, step):
                state[1:] += (state[0] * shape - state[1:]) * (1 - numpy.exp(-step))
                return state
            equationfree.serve(advance, ["x", "u[{Size}]"])
            """);
        IsLifted(await script.ReadyAsync());
    }

    private static void IsLifted(Uri address)
    {
        using var client = GrpcTimestepper.Connect(address);
        var lifter = new Lifter(client, Observables.Named("x"), new() { Order = 0, Step = 1, AbsoluteTolerance = 1e-8 });
        var state = lifter.Lift([3]).State;
        Assert.InRange(Enumerable.Range(1, Size).Max(i => Math.Abs(state[i] - (3.0 * i / Size))), 0, 4e-8);
    }
}
