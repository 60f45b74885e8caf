using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;

namespace EquationFree.Grpc.Tests;

public sealed class BalancerTests
{
    /// <summary>The configuration is the one in the docs. One backend is killed in the middle of its fifth burst.</summary>
    [NeedsFact("haproxy", "python:grpc", "python:numpy")]
    public async Task Bursts_survive_the_loss_of_a_backend_behind_haproxy()
    {
        static PythonScript Backend(int life) => new($"""
            import itertools, os
            calls = itertools.count(1)
            def advance(state, time, step):
                if next(calls) == {life}: os.kill(os.getpid(), 9)
                return 2 * state
            equationfree.serve(advance, ["x"], isolate=False)
            """);
        using PythonScript doomed = Backend(5), sound = Backend(0);
        using var folder = new ScratchFolder();
        var front = new Uri($"http://127.0.0.1:{FreePort()}");
        string configuration = Regex.Match(
                await File.ReadAllTextAsync(Repository.PathOf("docs/clusters.md")), "```haproxy\r?\n([^`]*)").Groups[1].Value
            .Replace("127.0.0.1:50050", front.Authority, StringComparison.Ordinal)
            .Replace("127.0.0.1:50051", (await doomed.ReadyAsync()).Authority, StringComparison.Ordinal)
            .Replace("127.0.0.1:50052", (await sound.ReadyAsync()).Authority, StringComparison.Ordinal);
        using var haproxy =
            System.Diagnostics.Process.Start("haproxy", ["-q", "-db", "-f", folder.Write("haproxy.cfg", configuration)]);
        try
        {
            await Bursts.Until(() => Record.Exception(() => GrpcTimestepper.Connect(front).Dispose()) is null);
            ITimestepper Connect(CancellationToken token) => GrpcTimestepper.Connect(front, null, token);
            using var pool = TimestepperPool.Start([Connect, Connect]);
            Parallel.For(0, 200, new() { MaxDegreeOfParallelism = 2 }, x => Assert.Equal([2.0 * x], pool.Run([x])));
            Assert.Equal(137, (await doomed.ExitAsync()).Code);
        }
        finally
        {
            haproxy.Kill();
        }
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }
}
