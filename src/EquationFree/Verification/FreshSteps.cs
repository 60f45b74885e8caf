namespace EquationFree;

/// <summary>
/// The user's simulator at one time and one set of parameters. The tests in this folder see nothing else of a solve: no learnt
/// Jacobian, no estimate of noise and no quantity that is held.
/// </summary>
internal sealed class FreshSteps(ITimestepper simulator, double time, double[] parameters, CancellationToken cancellationToken)
{
    public TimestepperDescription Description => simulator.Description;

    /// <summary>One step, begun this long after the time. Null if the simulator does not take that state or that step.</summary>
    public double[]? Run(double[]? state, double step, double elapsed = 0)
    {
        if (state is null || BurstValidation.IndexOfNonFinite(state) >= 0)
        {
            return null;
        }

        try
        {
            double[] image = new double[state.Length];
            simulator.Advance(new Burst(state, time + elapsed, step, 1, parameters), image, cancellationToken);
            return image;
        }
        catch (SimulatorException error) when (error is StateRefusedException or ClockException)
        {
            return null;
        }
    }
}
