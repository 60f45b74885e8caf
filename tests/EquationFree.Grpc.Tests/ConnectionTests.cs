using System.Net;
using System.Net.Sockets;

namespace EquationFree.Grpc.Tests;

/// <summary>The client against servers that are absent, silent, slow or gone.</summary>
public sealed class ConnectionTests
{
    [Theory]
    [InlineData("localhost:50051")]
    [InlineData("ftp://127.0.0.1:50051")]
    [InlineData("http://127.0.0.1:0")]
    [InlineData("http://127.0.0.1:50051/model")]
    [InlineData("model")]
    public void An_address_that_is_no_servers_is_refused(string text)
    {
        var error = Assert.Throws<ArgumentException>(() => GrpcTimestepper.Connect(new Uri(text, UriKind.RelativeOrAbsolute)));
        Assert.Contains(text, error.Message);
    }

    [Fact]
    public void A_timeout_must_be_positive() =>
        Assert.Throws<ArgumentException>(() => new GrpcOptions { Timeout = TimeSpan.Zero });

    [Fact]
    public void A_closed_port_is_named()
    {
        using Socket socket = Bound();
        var error = Assert.Throws<WorkerLostException>(() => GrpcTimestepper.Connect(AddressOf(socket)));
        Assert.StartsWith($"Cannot reach a gRPC server at http://{socket.LocalEndPoint}: ", error.Message);
    }

    [Fact]
    public void A_silent_server_is_given_up_on()
    {
        using Socket socket = Bound();
        socket.Listen();
        var error = Assert.Throws<WorkerLostException>(() => GrpcTimestepper.Connect(AddressOf(socket)));
        Assert.Contains($"{socket.LocalEndPoint} did not answer Describe", error.Message);
    }

    [Fact]
    public void Connecting_can_be_cancelled()
    {
        using Socket socket = Bound();
        socket.Listen();
        using var cancellation = new CancellationTokenSource(100);
        Assert.Throws<OperationCanceledException>(() => GrpcTimestepper.Connect(AddressOf(socket), null, cancellation.Token));
    }

    [Fact]
    public async Task A_proxy_is_not_used_for_loopback()
    {
        using Socket closed = Bound();
        await using TimestepperServer server = await TimestepperServer.StartAsync(new Stalling());
        IWebProxy before = HttpClient.DefaultProxy;
        HttpClient.DefaultProxy = new WebProxy(AddressOf(closed), BypassOnLocal: false);
        try
        {
            using var client = GrpcTimestepper.Connect(server.Address);
            Assert.Equal([1], client.Run([1]));
        }
        finally
        {
            HttpClient.DefaultProxy = before;
        }
    }

    [Fact]
    public async Task A_burst_that_times_out_is_cancelled_on_the_server()
    {
        await using TimestepperServer server = await TimestepperServer.StartAsync(new Stalling());
        using var hasty = GrpcTimestepper.Connect(server.Address, new() { Timeout = TimeSpan.FromSeconds(0.25) });
        var error = Assert.Throws<WorkerLostException>(() => hasty.Run([0]));
        Assert.Contains($"{server.Address.Authority} did not answer Advance within the timeout of 0.25 s", error.Message);
        using var patient = GrpcTimestepper.Connect(server.Address, new() { Timeout = Bursts.Patience });
        Assert.Equal([1], patient.Run([1]));
    }

    [Theory]
    [InlineData(3000)]
    [InlineData(10_000_000)]
    public async Task A_very_long_timeout_is_no_fault(int days)
    {
        await using TimestepperServer server = await TimestepperServer.StartAsync(new Stalling());
        using var client = GrpcTimestepper.Connect(server.Address, new() { Timeout = TimeSpan.FromDays(days) });
        Assert.Equal([1], client.Run([1]));
    }

    [Fact]
    public async Task A_cancelled_burst_leaves_both_ends_usable()
    {
        using var cancellation = new CancellationTokenSource();
        await using TimestepperServer server = await TimestepperServer.StartAsync(new Stalling(cancellation.Cancel));
        using var client = GrpcTimestepper.Connect(server.Address, new() { Timeout = Bursts.Patience });
        var error = Assert.Throws<OperationCanceledException>(() => client.Run([0], cancellationToken: cancellation.Token));
        Assert.Equal(cancellation.Token, error.CancellationToken);
        Assert.Equal([1], client.Run([1]));
    }

    [Fact]
    public async Task A_server_that_stops_is_reported_and_one_that_returns_is_used()
    {
        var stalled = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using TimestepperServer server = await TimestepperServer.StartAsync(new Stalling(stalled.SetResult));
        using var client = GrpcTimestepper.Connect(server.Address);
        Task burst = Task.Run(() => client.Run([0]));
        await stalled.Task.WaitAsync(Bursts.Patience);
        await server.DisposeAsync();
        Assert.Contains("shutting down", (await Assert.ThrowsAsync<WorkerLostException>(() => burst)).Message);
        Assert.Contains(
            $"{server.Address.Authority} was lost", Assert.Throws<WorkerLostException>(() => client.Run([1])).Message);

        await using TimestepperServer again =
            await TimestepperServer.StartAsync(new Stalling(), new() { Listen = server.Address.Authority });
        Assert.Equal([1], client.Run([1]));
    }

    private static Socket Bound()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return socket;
    }

    private static Uri AddressOf(Socket socket) => new($"http://{socket.LocalEndPoint}");

    /// <summary>Stalls on a state of zero until it is cancelled, and returns any other as it is.</summary>
    private sealed class Stalling(Action? onStall = null) : ITimestepper
    {
        public TimestepperDescription Description { get; } = new(["x"]);

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            if (burst.State[0] == 0)
            {
                onStall?.Invoke();
                Task.Delay(Timeout.Infinite, cancellationToken).GetAwaiter().GetResult();
            }

            burst.State.CopyTo(states);
            return null;
        }
    }
}
