namespace EquationFree.Cli;

/// <summary>
/// Just-in-time compilation of the engine takes much of a short run. While the job is read and its simulator starts, a spare
/// core lifts a toy model, so that the code is compiled before the real lift needs it.
/// </summary>
internal static class JitWarmup
{
    public static void StartFor(string[] args)
    {
        if (Environment.ProcessorCount > 1 && args is ["lift" or "check" or "integrate", ..])
        {
            new Thread(Lift) { IsBackground = true, Name = "JitWarmup" }.Start();
        }
    }

    private static void Lift()
    {
        // Long enough to reach the vector instructions.
        var toy = Timestepper.Create(["x", "y[100]"], (state, _, _) =>
        {
            for (int i = 1; i < state.Length; i++)
            {
                state[i] = (state[i] + state[0]) / (2 + (i % 3));
            }

            state[0] *= 0.999;
        });
        using var json = new JsonOutput(Stream.Null);
        json.Numbers("state", new Lifter(toy, Observables.Named("x"), new() { Order = 2, Step = 1 }).Lift([1.0]).BestState);
    }
}
