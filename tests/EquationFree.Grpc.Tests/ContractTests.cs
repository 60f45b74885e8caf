using Google.Protobuf;
using Grpc.Core;

namespace EquationFree.Grpc.Tests;

/// <summary>What timestepper.proto asks of any server, asked of both of ours.</summary>
public sealed class ContractTests(BothServers servers) : IClassFixture<BothServers>
{
    private static readonly Dictionary<string, Action<Uri>> Clauses = new Action<Uri>[]
    {
        DescribesItself, RunsABurst, KeepsEveryBit, RefusesStates, OutlivesItsSimulatorsFaults, RejectsMalformedRequests,
        RejectsBytesThatAreNoMessage, ReadsEveryEncodingOfARequest, KeepsConcurrentBurstsApart,
    }.ToDictionary(clause => clause.Method.Name);

    public static TheoryData<string> Names => [.. Clauses.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void The_CSharp_server(string clause) => Clauses[clause](servers.CSharpAddress);

    [NeedsTheory("python:grpc", "python:numpy")]
    [MemberData(nameof(Names))]
    public async Task The_Python_server(string clause) => Clauses[clause](await servers.PythonAddress);

    private static void DescribesItself(Uri address)
    {
        using var client = GrpcTimestepper.Connect(address);
        Assert.Equal(BothServers.Description, client.Description);
    }

    private static void RunsABurst(Uri address)
    {
        using var client = GrpcTimestepper.Connect(address);
        double[] states = new double[9];
        Assert.Null(client.Advance(new Burst([1, 2, 3], time: 10, step: 0.5, count: 3, [4, 0]), states));
        Assert.Equal([13, 14, 15, 25.5, 26.5, 27.5, 38.5, 39.5, 40.5], states);

        // A shorter burst follows a longer one, with a step that is a native multiple only up to rounding.
        Assert.Equal([1, 2, 3], client.Run([1, 2, 3], step: 0.1 + 0.2, parameters: [0, 0]));
    }

    private static void KeepsEveryBit(Uri address)
    {
        using var client = GrpcTimestepper.Connect(address);
        double[] state = [Math.PI, double.Epsilon, double.MinValue];
        Assert.Equal(state, client.Run(state, parameters: [0, 0]));
    }

    private static void RefusesStates(Uri address)
    {
        using var client = GrpcTimestepper.Connect(address);
        foreach ((double start, string words) in new[] { (BothServers.Refused, "too cold: −1 °C"), (BothServers.GivesNaN, "rho[1]") })
        {
            Assert.Contains(
                words, Assert.Throws<StateRefusedException>(() => client.Run([start, 0, 0], parameters: [0, 0])).Message);
        }
    }

    private static void OutlivesItsSimulatorsFaults(Uri address)
    {
        using var client = GrpcTimestepper.Connect(address);
        (double, string)[] faults =
        [
            (BothServers.Throws, "out of cheese"), (BothServers.ThrowsAtLength, "first 語.*語 last"),
            (BothServers.GivesTooFew, "1 values.* has 3"),
        ];
        foreach ((double start, string pattern) in faults)
        {
            var error = Assert.Throws<SimulatorException>(() => client.Run([start, 0, 0], parameters: [0, 0]));
            Assert.Matches($"{address.Authority} failed: .*{pattern}", error.Message);
            Assert.Equal([2, 3, 4], client.Run([1, 2, 3], parameters: [1, 0]));
        }
    }

    private static void RejectsMalformedRequests(Uri address)
    {
        (Action<V1.AdvanceRequest>, string)[] faults =
        [
            (request => request.State.Add(4), "has 4 values, but the simulator has 3"),
            (request => request.State[2] = double.NaN, "rho[1]"),
            (request => request.Parameters.Clear(), "0 parameter values"),
            (request => request.Parameters[1] = double.PositiveInfinity, "idle"),
            (request => request.Time = double.NaN, "time"),
            (request => request.Step = -1, "positive"),
            (request => request.Step = 0.27, "nearest that is, is 0.3."),
            (request => request.Step = 0.01, "nearest that is, is 0.1."),
            (request => request.Count = 0, "at least one step"),
            (request => request.Count = 1_000_001, "limit of 1000000. Raise its max_burst_steps"),
            (request => request.Count = uint.MaxValue, "4294967295 steps"),
        ];
        foreach ((Action<V1.AdvanceRequest> spoil, string words) in faults)
        {
            var request = new V1.AdvanceRequest { State = { 1, 2, 3 }, Step = 1, Count = 1, Parameters = { 0, 0 } };
            spoil(request);
            var error = Assert.Throws<RpcException>(() => RawGrpc.Advance(address, request.ToByteArray()));
            Assert.Equal(StatusCode.InvalidArgument, error.StatusCode);
            Assert.Contains(words, error.Status.Detail);
        }
    }

    private static void RejectsBytesThatAreNoMessage(Uri address)
    {
        foreach (string hex in new[] { "0A10FF", "0A03010203", "11FF", "0F", "20FFFFFFFFFFFFFFFFFFFFFF" })
        {
            var error = Assert.Throws<RpcException>(() => RawGrpc.Advance(address, Convert.FromHexString(hex)));
            Assert.Equal(StatusCode.InvalidArgument, error.StatusCode);
            Assert.Contains("cannot be read", error.Status.Detail);
        }
    }

    private static void ReadsEveryEncodingOfARequest(Uri address)
    {
        // The state comes in two packed pieces and one bare value, among fields of a later version.
        byte[] request =
        [
            .. new V1.AdvanceRequest { State = { 1 }, Step = 7, Count = 1 }.ToByteArray(),
            0x30, 0x81, 0x01, 0x3A, 2, 0xFF, 0xFF, 0x45, 1, 2, 3, 4, 0x49, .. BitConverter.GetBytes(9.0),
            0x09, .. BitConverter.GetBytes(2.0),
            .. new V1.AdvanceRequest { State = { 3 }, Step = 1, Parameters = { 10, 0 } }.ToByteArray(),
        ];
        Assert.Equal([11, 12, 13], V1.AdvanceResponse.Parser.ParseFrom(RawGrpc.Advance(address, request)).States);
    }

    private static void KeepsConcurrentBurstsApart(Uri address)
    {
        using var client = GrpcTimestepper.Connect(address);
        Parallel.For(0, 200, new() { MaxDegreeOfParallelism = 8 }, i =>
            Assert.Equal([2 * i, i, i], client.Run([i, 0, 0], parameters: [i, 0])));
    }
}
