namespace EquationFree;

/// <summary>
/// The restart test beside a state, for gross faults. What a simulator forgets may be zero at rest, as a velocity is, and columns
/// in the wrong order do not show where they are equal. From <c>z + δ</c>, the defect ÷ the movement in a step is about the
/// relative error of a rate. That needs no root, so it also serves to name the cause of a failure.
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

    /// <summary>
    /// A step may be too short to differ from its double. It is lengthened by this factor until it does, or has reached a unit of
    /// time. Derived: that step then moves the state by some 1e-13 at most, so it costs nothing.
    /// </summary>
    private const double Lengthening = 1e3;

    /// <summary>What was seen and what to try, or null if the test of one step against two passes or cannot be made.</summary>
    public static string? Failure(FreshSteps steps, Tolerance tolerance, double[] state, double step)
    {
        var restart = new RestartTest(isTrusted: false);
        do
        {
            Run(restart, steps, tolerance, state, step, (start, image) => new SplitStep(start, step, step, image));
            step *= Lengthening;
        }
        while (restart is { Failure: null, Verified: Claims.None } && step < Lengthening && steps.Description.NativeStep == 0);
        return restart.Failure;
    }

    /// <param name="restart">The test of the run, which takes the verdict.</param>
    /// <param name="steps">The simulator.</param>
    /// <param name="tolerance">The run's tolerance.</param>
    /// <param name="state">The state.</param>
    /// <param name="step">The step whose movement counts.</param>
    /// <param name="split">Says what to compare, given a start and its image after that step.</param>
    public static void Run(
        RestartTest restart, FreshSteps steps, Tolerance tolerance, double[] state, double step,
        Func<double[], double[], SplitStep> split)
    {
        // Towards zero or up from it, so that amounts and fractions stay in their range.
        double typical = tolerance.TypicalSize(state);
        double[] sizes = [.. state.Select(value => Math.Max(Math.Abs(value), typical))];
        double[] start = [.. state.Select((value, i) =>
            value + (Change * HashRandom.Positive(i, 13) * (Math.Abs(value) < typical ? typical : -value)))];
        if (steps.Run(start, step) is not { } image)
        {
            return;
        }

        double[] movements = [.. sizes.Select((size, i) => Math.Abs(image[i] - start[i]) / size)];
        double least = LeastMovement * movements.Max();
        double[] allowed = [.. sizes.Select((size, i) =>
            (WrongRate * Math.Max(movements[i], least) * size) + (Tolerances * tolerance.Of(state[i])))];
        restart.Run(steps, split(start, image), tolerance, defect => Kernels.Largest(defect, allowed));
    }
}
