using System.Net.Sockets;
using EquationFree.Process;
using Grpc.Core;
using Grpc.Net.Client;

namespace EquationFree.Grpc;

/// <summary>A channel to one server, on which every failure becomes an exception of ours that names the address.</summary>
internal sealed class Connection : IDisposable
{
    /// <summary>A longer timeout is none in practice, and may not fit in a date.</summary>
    private static readonly TimeSpan Forever = TimeSpan.FromDays(3650);

    private readonly GrpcChannel channel;
    private readonly CallInvoker invoker;

    public Connection(Uri address)
    {
        if (!IsAddress(address))
        {
            throw new ArgumentException(
                $"'{address.OriginalString}' is not a server's address: write one such as http://127.0.0.1:50051.");
        }

        Name = address.GetLeftPart(UriPartial.Authority);
        channel = GrpcChannel.ForAddress(address, new GrpcChannelOptions
        {
            HttpHandler = new SocketsHttpHandler
            {
                UseProxy = !address.IsLoopback,
                ConnectCallback = ConnectAsync,
                PooledConnectionIdleTimeout = Timeout.InfiniteTimeSpan,
                InitialHttp2StreamWindowSize = 16 << 20,
            },
            DisposeHttpClient = true,
            MaxReceiveMessageSize = Wire.MaxMessageBytes,
        });
        invoker = channel.CreateCallInvoker();
    }

    /// <summary>The address, as messages spell it.</summary>
    public string Name { get; }

    public static bool IsAddress(Uri address) =>
        address is { IsAbsoluteUri: true, Scheme: "http" or "https", Port: > 0, PathAndQuery: "/", UserInfo: "" };

    public TResponse Call<TRequest, TResponse>(
        Method<TRequest, TResponse> method, TRequest request, TimeSpan? timeout, CancellationToken cancellationToken)
        where TRequest : class
        where TResponse : class
    {
        DateTime? deadline = timeout < Forever ? DateTime.UtcNow + timeout : null;
        try
        {
            return invoker.BlockingUnaryCall(method, null, new CallOptions(null, deadline, cancellationToken), request);
        }
        catch (RpcException error)
        {
            cancellationToken.ThrowIfCancellationRequested();

            // The server knows the deadline too, and may reset the call a moment before our own timer fires.
            bool late = deadline is not null && error.StatusCode switch
            {
                StatusCode.DeadlineExceeded => true,
                StatusCode.Cancelled => DateTime.UtcNow >= deadline - (timeout / 50),
                _ => false,
            };
            throw late
                ? new WorkerLostException(Invariant(
                    $"The server at {Name} did not answer {method.Name} within the timeout of {timeout?.TotalSeconds} s."))
                : Translate(error.Status, method.Name);
        }
    }

    public void Dispose() => channel.Dispose();

    /// <summary>
    /// TCP's keep-alive notices a host that vanishes in a long burst. HTTP/2 pings would not do: servers built on
    /// gRPC's C core hang up on a client that pings often.
    /// </summary>
    private static async ValueTask<Stream> ConnectAsync(
        SocketsHttpConnectionContext context, CancellationToken cancellationToken)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 20);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 5);
            await socket.ConnectAsync(context.DnsEndPoint, cancellationToken).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private SimulatorException Translate(Status status, string method)
    {
        // A status with an exception behind it was made up on this side; any other is the server's own word.
        Exception? cause = status.DebugException?.GetBaseException();
        string detail = cause?.Message
            ?? (status.Detail is { Length: > 0 } text ? text : $"It gave no reason ({status.StatusCode})");
        detail = string.Join('\n', detail.TrimEnd().Split('\n').Select(line => OutputTail.Printable(line, 2000)));
        detail += detail.EndsWith('.') || detail.Contains('\n') ? "" : ".";
        return (status.StatusCode, cause) switch
        {
            (_, Google.Protobuf.InvalidProtocolBufferException) =>
                new SimulatorException($"The server at {Name} sent a reply to {method} that cannot be read: {detail}", cause),
            (_, not null) when method == "Describe" =>
                new WorkerLostException($"Cannot reach a gRPC server at {Name}: {detail} Is one running there?", cause),
            (_, not null) => new WorkerLostException($"The connection to the server at {Name} was lost: {detail}", cause),
            (StatusCode.OutOfRange, _) when method == "Advance" =>
                new StateRefusedException($"The simulator at {Name} refused the state: {detail}"),
            (StatusCode.InvalidArgument, _) => new SimulatorException($"The server at {Name} rejected the request: {detail}"),
            (StatusCode.Unimplemented, _) => new SimulatorException(
                $"The server at {Name} is not an EquationFree simulator: it has no equationfree.v1.Timestepper/{method}."),
            (StatusCode.Unavailable or StatusCode.Cancelled or StatusCode.Aborted or StatusCode.DeadlineExceeded, _) =>
                new WorkerLostException($"The server at {Name} is unavailable: {detail}"),
            _ => new SimulatorException($"The simulator at {Name} failed: {detail}"),
        };
    }
}
