using EquationFree.Grpc;
using EquationFree.Native;
using EquationFree.Process;
using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>Whether a long run with faults in it leaks anything. It reads /proc, so it needs Linux.</summary>
internal static class SoakPart
{
    private const int Workers = 2;
    private const int Stages = 5;

    private static readonly TimestepperDescription Scalar = new(["x"]);

    public static void Run(Workshop workshop)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new BenchmarkException("The soak needs Linux.");
        }

        string program = workshop.Compile("Problems/soak.c", "soak"), folder = Path.GetDirectoryName(program)!;
        string library = workshop.Compile("Problems/soak.c", "soak.so", "-shared", "-fPIC");
        string scratch = Directory.CreateDirectory(workshop.PathOf("scratch")).FullName;
        File.WriteAllText(workshop.PathOf("soak.in"), "{{time}} {{duration}} {{x}}\n");
        var command = new CommandTimestepper(Scalar, new()
        {
            Command = [program],
            Input = new Dictionary<string, string> { ["in"] = workshop.PathOf("soak.in") },
            Stdin = "in",
            Scratch = scratch,
        });
        string[] serve = ["dotnet", Workshop.Shipped("EquationFree.Cli.dll"), "serve", "soak.toml"];
        File.WriteAllText(workshop.PathOf("soak.toml"), "[simulator]\npipe = ['./soak']\nvariables = ['x']");

        // The first fifth has losses in it too, so the code that handles them is loaded before anything is counted.
        Paragraph($"{Workers} workers and as many threads. Each figure is taken after a fifth of the bursts, and after all.");
        Table("Simulator", "Bursts", "Lost", "Live heap, kB", "Resident, MB", "Descriptors", "Threads", "Left behind");
        Soak("pipe", 100_000, scratch, _ => new PipeTimestepper(Scalar, new() { Command = [program] }));
        Soak("library", 100_000, scratch, _ => new LibraryTimestepper(Scalar, new() { Library = library, Scratch = scratch }));
        Soak("launch", 100_000, scratch, token => new Mortal(GrpcTimestepper.Launch(serve, folder, null, token), 9_000));
        Soak("command", 10_000, scratch, _ => command);
    }

    private static void Soak(string kind, int bursts, string scratch, Func<CancellationToken, ITimestepper> open)
    {
        int lost = 0;
        List<long[]> gauges = [];
        using (var pool = TimestepperPool.Start(
            Enumerable.Repeat(open, Workers), new() { Warn = _ => Interlocked.Increment(ref lost) }))
        {
            for (int stage = 0; stage < Stages; stage++)
            {
                Task.WaitAll([.. Enumerable.Range(0, Workers).Select(_ => Task.Factory.StartNew(
                    () => Work(pool, bursts / Stages / Workers), default, TaskCreationOptions.LongRunning,
                        TaskScheduler.Default))]);
                gauges.Add(Gauge());
            }
        }

        string Change(int i) => $"{gauges[0][i]} → {gauges[^1][i]}";
        string left =
            $"{Strays(Path.GetDirectoryName(scratch)!)} processes, {Directory.GetFileSystemEntries(scratch).Length} folders";
        Row($"`{kind}`", $"{bursts:N0}", $"{lost}", Change(0), Change(1), Change(2), Change(3), left);
    }

    private static void Work(TimestepperPool pool, int bursts)
    {
        double[] next = new double[1];
        for (int x = 0; x < bursts; x++)
        {
            pool.Advance(new Burst([x], time: 0, step: 1), next);
            if (next[0] != 2.0 * x)
            {
                throw new BenchmarkException($"Twice {x} came back as {next[0]}.");
            }
        }
    }

    private static long[] Gauge()
    {
        // A worker that has just been lost is given time to return. Descriptors are counted before a finalizer can hide a leak.
        Thread.Sleep(3000);
        int descriptors = Directory.GetFiles("/proc/self/fd").Length, threads = Directory.GetDirectories("/proc/self/task").Length;
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return [GC.GetTotalMemory(forceFullCollection: true) / 1000, Environment.WorkingSet / 1_000_000, descriptors, threads];
    }

    /// <summary>The processes that name the soak's folder or run in it, whoever their parent is by now.</summary>
    private static int Strays(string folder) => Directory.GetDirectories("/proc").Count(process =>
    {
        try
        {
            return $"{File.ReadAllText($"{process}/cmdline")} {new FileInfo($"{process}/cwd").LinkTarget}"
                .Contains(folder, StringComparison.Ordinal);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    });

    /// <summary>A server that is taken for lost after so many bursts, so that the pool has to stop it and start another.</summary>
    private sealed class Mortal(GrpcTimestepper server, int life) : ITimestepper, IDisposable
    {
        public TimestepperDescription Description => server.Description;

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default) =>
            life-- > 0 ? server.Advance(burst, states, cancellationToken) : throw new WorkerLostException("Its time is up.");

        public void Dispose() => server.Dispose();
    }
}
