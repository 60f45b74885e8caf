namespace EquationFree;

/// <summary>
/// The restart test beside a steady state. What a simulator forgets may be zero at rest, as a velocity is. The state is then
/// right but its eigenvalues are not. From <c>z + δ</c>, the defect ÷ the movement in a step is about the relative error of a
/// rate.
/// </summary>
internal static class RestartBeside
{
    /// <summary>
    /// δ as a share of each value: as large as the changes that test stability, and so above an integrator's error.
    /// </summary>
    private const double Change = 0.02;

    /// <summary>
    /// Derived: the error of a rate that fails. A forgotten velocity gives 0.5, and a coarse integrator far less.
    /// </summary>
    private const double WrongRate = 0.2;

    /// <summary>
    /// A value that happens not to move is measured against this share of the largest movement. Empirical: HorizonTests.
    /// </summary>
    private const double LeastMovement = 0.1;

    /// <summary>
    /// A defect of this many tolerances may be the integrator's, however little moves. Derived: it is what an integration allows
    /// too.
    /// </summary>
    private const double Tolerances = 10;

    /// <param name="restart">The test of the run, which takes the verdict.</param>
    /// <param name="steps">The simulator.</param>
    /// <param name="flow">Its horizon and tolerances.</param>
    /// <param name="state">The steady state.</param>
    /// <param name="split">Divides the horizon, given a state and its image.</param>
    public static void Run(
        RestartTest restart, FreshSteps steps, FlowMap flow, double[] state, Func<double[], double[], SplitStep> split)
    {
        // Towards zero or up from it, so that amounts and fractions stay in their range.
        double typical = flow.TypicalSize(state);
        double[] sizes = [.. state.Select(value => Math.Max(Math.Abs(value), typical))];
        double[] start = [.. state.Select((value, i) =>
            value + (Change * HashRandom.Positive(i, 13) * (Math.Abs(value) < typical ? typical : -value)))];
        if (steps.Run(start, flow.Horizon) is not { } image)
        {
            return;
        }

        double[] movements = [.. sizes.Select((size, i) => Math.Abs(image[i] - start[i]) / size)];
        double least = LeastMovement * movements.Max();
        double[] allowed = [.. sizes.Select((size, i) =>
            (WrongRate * Math.Max(movements[i], least) * size) + (Tolerances * flow.Asked.Of(state[i])))];
        restart.Run(steps, split(start, image), flow.Asked, defect => Kernels.Largest(defect, allowed));
    }
}
