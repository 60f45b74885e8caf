using System.Runtime.CompilerServices;
using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>The cost of neighbouring points on one lifter, in steps and in garbage.</summary>
internal static class WarmPart
{
    private const int Points = 50;
    private const int Order = 2;

    public static void Run()
    {
        Paragraph($"{Points} points from x = 1 in steps of 0.01, order {Order}, to 1e-9. Costs are means, the first point included.");
        Table("Problem", "Steps", "Bursts' worth", "Calls", "True error", "Most bytes of a warm lift", "Bytes of its result");
        double bursts = 0, calls = 0, error = 0;
        long garbage = long.MinValue;
        foreach (Problem problem in (Problem[])[Problem.Spirals, Problem.WideSpectrum])
        {
            // The runtime allocates as it first meets each method, so the second sweep is the one that counts.
            Sweep(problem);
            (LiftResult Result, long Bytes)[] lifts = Sweep(problem);
            double steps = lifts.Average(lift => lift.Result.SimulatorSteps);
            double worst = lifts.Max(lift => Problem.Error(lift.Result, Root(problem, lift.Result.BestState[0])));
            long bytes = lifts.Skip(1).Max(lift => lift.Bytes), result = BytesOfResult(problem);
            Row(
                problem.Name, $"{steps:F2}", $"{steps / (Order + 1):F2}", $"{lifts.Average(lift => lift.Result.Bursts):F2}",
                Error(worst), $"{bytes}", $"{result}");
            (bursts, error) = (Math.Max(bursts, steps / (Order + 1)), Math.Max(error, worst));
            calls = Math.Max(calls, lifts.Average(lift => lift.Result.Bursts));
            garbage = Math.Max(garbage, bytes - result);
        }

        Targets();
        Target("Largest true error", "at most 1e-9", Error(error), error <= Problem.Tolerance);
        Target("Bursts' worth of steps a point", "at most 3", $"{bursts:F2} (calls: {calls:F2})", bursts <= 3);
        Target("Bytes that a warm lift allocates beyond its result", "none", $"{garbage}", garbage <= 0);
    }

    private static (LiftResult, long)[] Sweep(Problem problem)
    {
        Lifter lifter = problem.Lifter(Order);
        return [.. Enumerable.Range(0, Points).Select(i => Allocating(() => lifter.Lift([1 + (0.01 * i)])))];
    }

    private static double[] Root(Problem problem, double x) => Roots.Dense(problem, Order, [x, .. problem.Start[1..]]);

    private static long BytesOfResult(Problem problem) =>
        Allocating(() => new LiftResult(SolveStatus.Converged, "", new double[problem.Description.Size])).Bytes;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static (LiftResult Result, long Bytes) Allocating(Func<LiftResult> make)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        LiftResult result = make();
        return (result, GC.GetAllocatedBytesForCurrentThread() - before);
    }
}
