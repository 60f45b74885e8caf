using System.Net;
using EquationFree.Grpc;
using Grpc.Core;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>What our client and server add to the round trip that gRPC itself needs.</summary>
internal static class GrpcPart
{
    private const int Rounds = 101;
    private const int Calls = 200;
    private const int Steps = 3;

    private static readonly Marshaller<byte[]> Bytes = Marshallers.Create(bytes => bytes, bytes => bytes);
    private static readonly Method<byte[], byte[]> EchoMethod = new(MethodType.Unary, "Bare", "Echo", Bytes, Bytes);

    public static void Run() => RunAsync().GetAwaiter().GetResult();

    private static async Task RunAsync()
    {
        Problem problem = Problem.MichaelisMenten;
        await using TimestepperServer server = await TimestepperServer.StartAsync(problem.Simulator);
        await using WebApplication bare = EchoServer();
        await bare.StartAsync();
        using GrpcTimestepper client = GrpcTimestepper.Connect(server.Address);
        using GrpcChannel channel = GrpcChannel.ForAddress(
            bare.Urls.Single(), new() { HttpHandler = new SocketsHttpHandler { UseProxy = false }, DisposeHttpClient = true });
        CallInvoker invoker = channel.CreateCallInvoker();

        double[] start = problem.Start, parameters = problem.Description.DefaultParameters();
        double[] states = new double[Steps * start.Length];
        byte[] message = new byte[sizeof(double) * states.Length];
        Action[] calls =
        [
            () => invoker.BlockingUnaryCall(EchoMethod, null, default, message),
            () => client.Advance(new Burst(start, 0, problem.Step, Steps, parameters), states),
        ];

        // Blocking calls get a thread of their own, so as not to starve the pool that serves them.
        double[] seconds = await Task.Factory.StartNew(
            () => Measure(calls), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        Paragraph("Blocking calls on loopback, with both ends in one process.");
        Table("Call", "Round trip");
        Row($"A bare unary echo of {message.Length} bytes", Time(seconds[0]));
        Row($"A burst of {Steps} steps of {problem.Name}, the simulator's time included", Time(seconds[1]));
        Targets();
        Target("Burst ÷ echo", "at most 1.3", $"{seconds[1] / seconds[0]:F2}", seconds[1] <= 1.3 * seconds[0]);
    }

    private static double[] Measure(Action[] calls)
    {
        Timing.WarmUp(6, () => Array.ForEach(calls, call => call()));
        return Timing.Interleave(Rounds, [.. calls.Select(call =>
            (Func<double>)(() => Timing.Median(Enumerable.Range(0, Calls).Select(_ => Timing.Seconds(call)))))]);
    }

    private static WebApplication EchoServer()
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = HttpProtocols.Http2));
        builder.Services.AddGrpc();
        WebApplication host = builder.Build();
        host.MapGrpcService(ServerServiceDefinition.CreateBuilder()
            .AddMethod(EchoMethod, (byte[] request, ServerCallContext _) => Task.FromResult(request))
            .Build());
        return host;
    }
}
