using System.Diagnostics;
using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>How the engine's own time and memory grow with the state.</summary>
internal static class ScalePart
{
    private const int Order = 2;
    private const int Rounds = 3;

    /// <summary>The most vectors of the state's length that a lifter may hold: two for each pair, and its workspace.</summary>
    private static readonly int Cap = (2 * new BurstRpm().History) + 64;

    public static void Run()
    {
        Subject small = new(100_000), large = new(1_000_000);
        Timing.WarmUp(1, () => small.Lift());
        double[] seconds = Timing.Interleave(Rounds, small.Lift, large.Lift);

        Paragraph($"A cold lift of wide-spectrum, order {Order}, to 1e-9.");
        Table("Values", "Steps", "True error", "Engine time", "Allocated", "In vectors");
        small.Print(seconds[0]);
        large.Print(seconds[1]);

        double time = seconds[1] / seconds[0], memory = large.Bytes / small.Bytes, vectors = small.VectorsWhenFull();
        bool right = Math.Max(small.TrueError, large.TrueError) <= Problem.Tolerance;
        Targets();
        Target("Growth of engine time", "at most 12-fold", $"{time:F1}", right && time <= 12);
        Target("Growth of memory", "at most 12-fold", $"{memory:F1}", right && memory <= 12);
        Target("Vectors held once the history is full", $"at most {Cap}", $"{vectors:F0}", vectors <= Cap);
    }

    private sealed class Subject
    {
        private readonly Problem problem;
        private readonly Stopwatch simulating = new();
        private readonly double[] root;
        private long steps;

        public Subject(int size)
        {
            Problem plain = Problem.WideSpectrumOf(size);
            root = Roots.Diagonal(plain, Order);
            problem = plain with { Simulator = new TimedSimulator(plain.Simulator, simulating) };
        }

        /// <summary>All that the last lift allocated, which bounds its peak.</summary>
        public double Bytes { get; private set; }

        public double TrueError { get; private set; }

        private double VectorBytes => sizeof(double) * (double)root.Length;

        /// <summary>The seconds of a cold lift outside the simulator.</summary>
        public double Lift()
        {
            // Memory goes back to the system, or the smaller lift alone would find its pages mapped already.
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            simulating.Reset();
            long before = GC.GetAllocatedBytesForCurrentThread(), start = Stopwatch.GetTimestamp();
            LiftResult result = problem.LiftCold(Order);
            TimeSpan engine = Stopwatch.GetElapsedTime(start) - simulating.Elapsed;
            Bytes = GC.GetAllocatedBytesForCurrentThread() - before;
            (steps, TrueError) = (result.SimulatorSteps, Problem.Error(result, root));
            return engine.TotalSeconds;
        }

        /// <summary>What a lifter holds after scattered points that took many more steps than its history has pairs.</summary>
        public double VectorsWhenFull()
        {
            long before = GC.GetTotalMemory(forceFullCollection: true), most = 0;
            Lifter lifter = problem.Lifter(Order);
            var random = new Random(1);
            while (lifter.SimulatorSteps < 8 * new BurstRpm().History)
            {
                lifter.Lift([1 + random.NextDouble()]);
                most = Math.Max(most, GC.GetTotalMemory(forceFullCollection: true) - before);
            }

            return most / VectorBytes;
        }

        public void Print(double seconds) => Row(
            $"{root.Length - 1:N0}", $"{steps}", Error(TrueError), Time(seconds), $"{Bytes / 1e6:F0} MB", $"{Bytes / VectorBytes:F0}");
    }

    private sealed class TimedSimulator(ITimestepper inner, Stopwatch stopwatch) : ITimestepper
    {
        public TimestepperDescription Description => inner.Description;

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            stopwatch.Start();
            double? clock = inner.Advance(burst, states, cancellationToken);
            stopwatch.Stop();
            return clock;
        }
    }
}
