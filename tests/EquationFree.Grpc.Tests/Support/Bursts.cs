namespace EquationFree.Grpc.Tests;

internal static class Bursts
{
    /// <summary>How long a test waits for what should happen at once, before it fails rather than hangs.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static double[] Run(
        this ITimestepper timestepper, double[] state, double time = 0, double step = 1, int count = 1,
        double[]? parameters = null, CancellationToken cancellationToken = default)
    {
        double[] states = new double[count * state.Length];
        timestepper.Advance(new Burst(state, time, step, count, parameters), states, cancellationToken);
        return states;
    }

    public static async Task Until(Func<bool> condition)
    {
        using var patience = new CancellationTokenSource(Patience);
        while (!condition())
        {
            await Task.Delay(10, patience.Token);
        }
    }
}
