using System.Net;
using Google.Protobuf;
using Grpc.Core;

namespace EquationFree.Grpc.Tests;

public sealed class ServerTests
{
    private static readonly ITimestepper Doubling = Timestepper.Create(["x"], (state, _, _) => [2 * state[0]]);

    [Theory]
    [InlineData("127.0.0.1:0")]
    [InlineData("localhost:0")]
    [InlineData("http://127.0.0.1:0/")]
    public async Task It_listens_on_loopback_however_that_is_spelt(string listen)
    {
        await using TimestepperServer server = await TimestepperServer.StartAsync(Doubling, new() { Listen = listen });
        using var client = GrpcTimestepper.Connect(server.Address);
        Assert.Equal("127.0.0.1", server.Address.Host);
        Assert.Equal([2, 4], client.Run([1], count: 2));
    }

    // These stop short of a socket, so that no test can open one to the network.
    [Theory]
    [InlineData("0.0.0.0:0", "insecure")]
    [InlineData("http://[::]:0", "insecure")]
    [InlineData("192.0.2.1:50051", "insecure")]
    [InlineData("127.0.0.1.invalid:50051", "insecure")]
    [InlineData("127.0.0.1", "host:port")]
    [InlineData(":50051", "host:port")]
    [InlineData("127.0.0.1:65536", "host:port")]
    [InlineData("https://127.0.0.1:0", "host:port")]
    public async Task Other_addresses_are_refused(string listen, string words)
    {
        var error = await Assert.ThrowsAsync<ArgumentException>(
            () => ListenAddress.ResolveAsync(new() { Listen = listen }, default));
        Assert.Contains(words, error.Message);
        Assert.Contains(listen, error.Message);
    }

    [Theory]
    [InlineData("0.0.0.0:7", true, null)]
    [InlineData("192.0.2.1:7", true, "192.0.2.1")]
    [InlineData("[::1]:7", false, "[::1]")]
    public async Task Clients_are_given_an_address_that_they_can_use(string listen, bool insecure, string? host)
    {
        IPEndPoint endPoint = await ListenAddress.ResolveAsync(new() { Listen = listen, Insecure = insecure }, default);
        Assert.Equal(IPEndPoint.Parse(listen), endPoint);
        Assert.Equal(new Uri($"http://{host ?? Dns.GetHostName()}:7"), ListenAddress.ToUrl(endPoint, tls: false));
    }

    [Fact]
    public async Task A_port_in_use_is_an_error()
    {
        await using TimestepperServer first = await TimestepperServer.StartAsync(Doubling);
        var error = await Assert.ThrowsAsync<IOException>(
            () => TimestepperServer.StartAsync(Doubling, new() { Listen = first.Address.Authority }));
        Assert.StartsWith($"Cannot listen on {first.Address.Authority}: ", error.Message);
    }

    [Fact]
    public async Task Bursts_take_turns()
    {
        int running = 0;
        await using TimestepperServer server = await TimestepperServer.StartAsync(Timestepper.Create(["x"], (state, _, _) =>
        {
            state[0] = Interlocked.Increment(ref running);
            Thread.Sleep(20);
            Interlocked.Decrement(ref running);
        }));
        using var client = GrpcTimestepper.Connect(server.Address);
        double[][] company = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Task.Run(() => client.Run([0]))));
        Assert.All(company, states => Assert.Equal([1], states));
    }

    [Fact]
    public async Task Bursts_run_together_when_allowed()
    {
        using var meeting = new Barrier(3);
        ITimestepper sociable = Timestepper.Create(["x"], (_, _, _) => [meeting.SignalAndWait(Bursts.Patience) ? 1 : 0]);
        await using TimestepperServer server = await TimestepperServer.StartAsync(sociable, new() { ConcurrentBursts = 3 });
        using var client = GrpcTimestepper.Connect(server.Address);
        double[][] met = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => Task.Run(() => client.Run([0]))));
        Assert.All(met, states => Assert.Equal([1], states));
    }

    [Fact]
    public async Task A_million_values_need_no_setting()
    {
        double[] state = [.. Enumerable.Range(0, 1_000_000).Select(i => (double)i)];
        var description = new TimestepperDescription(["u[1000000]"]) { InitialState = [.. state] };
        await using TimestepperServer server = await TimestepperServer.StartAsync(
            Timestepper.Create(description, (u, _, step, _) => [.. u.Select(value => value + step)]));
        using var client = GrpcTimestepper.Connect(server.Address);
        Assert.True(description.Equals(client.Description));
        Assert.True(client.Run(state, step: 1e6, count: 5)
            .SequenceEqual(Enumerable.Range(1_000_000, 5_000_000).Select(i => (double)i)));

        // Kestrel's own limit on a request is 30 MB. This one must get as far as our check of its length.
        byte[] huge = new V1.AdvanceRequest { State = { new double[4_000_000] }, Step = 1, Count = 1 }.ToByteArray();
        Assert.Contains(
            "has 4000000 values", Assert.Throws<RpcException>(() => RawGrpc.Advance(server.Address, huge)).Status.Detail);
    }

    [Fact]
    public async Task A_wrong_clock_crosses_a_second_server_with_its_states()
    {
        await using TimestepperServer inner = await TimestepperServer.StartAsync(new Fixed([7], clock: 0.75));
        using var relay = GrpcTimestepper.Connect(inner.Address);
        await using TimestepperServer outer = await TimestepperServer.StartAsync(relay);
        byte[] request = new V1.AdvanceRequest { State = { 0 }, Step = 1, Count = 1 }.ToByteArray();
        Assert.Equal(
            new V1.AdvanceResponse { States = { 7 }, TimeReached = 0.75 },
            V1.AdvanceResponse.Parser.ParseFrom(RawGrpc.Advance(outer.Address, request)));
    }

    [Fact]
    public async Task A_value_left_unwritten_is_not_sent_as_zero()
    {
        await using TimestepperServer server = await TimestepperServer.StartAsync(new Fixed([7], clock: null));
        using var client = GrpcTimestepper.Connect(server.Address);
        Assert.Throws<StateRefusedException>(() => client.Run([0], count: 2));
    }

    private sealed class Fixed(double[] result, double? clock) : ITimestepper
    {
        public TimestepperDescription Description { get; } = new(["x"]);

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            result.CopyTo(states);
            return clock;
        }
    }
}
