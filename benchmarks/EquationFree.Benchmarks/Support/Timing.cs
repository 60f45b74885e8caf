using System.Diagnostics;

namespace EquationFree.Benchmarks;

internal static class Timing
{
    public static double Seconds(Action action)
    {
        long start = Stopwatch.GetTimestamp();
        action();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>Repeats an action for long enough that the runtime has optimised it.</summary>
    public static void WarmUp(double seconds, Action action)
    {
        while (seconds > 0)
        {
            seconds -= Seconds(action);
        }
    }

    /// <summary>The median of each measurement. They take turns, so that a busy spell of the machine slows all alike.</summary>
    public static double[] Interleave(int rounds, params Func<double>[] measurements)
    {
        double[][] samples = [.. Enumerable.Range(0, rounds).Select(_ => measurements.Select(take => take()).ToArray())];
        return [.. measurements.Select((_, i) => Median(samples.Select(round => round[i])))];
    }

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    public static double GeometricMean(IEnumerable<double> values) => Math.Exp(values.Average(Math.Log));
}
