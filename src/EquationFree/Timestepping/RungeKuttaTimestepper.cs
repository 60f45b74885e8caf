namespace EquationFree;

/// <summary>Computes the time derivative of a state.</summary>
/// <param name="state">The full state.</param>
/// <param name="time">The time.</param>
/// <param name="parameters">One value for each described parameter.</param>
/// <param name="derivative">Receives the derivative of every value of the state.</param>
public delegate void RightHandSide(
    ReadOnlySpan<double> state, double time, ReadOnlySpan<double> parameters, Span<double> derivative);

/// <summary>Classical RK4 in equal substeps. With no error control, its result is a smooth function of the state.</summary>
internal sealed class RungeKuttaTimestepper(
    TimestepperDescription description, RightHandSide rightHandSide, Func<ReadOnlySpan<double>, double> longestSubstep)
    : StepwiseTimestepper<double[]>(description)
{
    protected override double[] CreateScratch() => new double[3 * Description.Size];

    protected override void Step(
        Span<double> state, double time, double step, ReadOnlySpan<double> parameters, double[] scratch,
        CancellationToken cancellationToken)
    {
        int n = state.Length;
        Span<double> slope = scratch.AsSpan(0, n), sum = scratch.AsSpan(n, n), stage = scratch.AsSpan(2 * n, n);

        // The slack keeps rounding in step / longest from adding a substep.
        double substeps = Math.Max(1, Math.Ceiling((step / longestSubstep(parameters)) - 1e-9));
        double h = step / substeps;
        for (long i = 0; i < substeps; i++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            double t = time + (i * h);
            slope.Fill(double.NaN);
            rightHandSide(state, t, parameters, slope);
            slope.CopyTo(sum);
            TensorPrimitives.MultiplyAdd(slope, h / 2, state, stage);
            rightHandSide(stage, t + (h / 2), parameters, slope);
            TensorPrimitives.MultiplyAdd(slope, 2, sum, sum);
            TensorPrimitives.MultiplyAdd(slope, h / 2, state, stage);
            rightHandSide(stage, t + (h / 2), parameters, slope);
            TensorPrimitives.MultiplyAdd(slope, 2, sum, sum);
            TensorPrimitives.MultiplyAdd(slope, h, state, stage);
            rightHandSide(stage, t + h, parameters, slope);
            TensorPrimitives.Add(slope, sum, sum);
            TensorPrimitives.MultiplyAdd(sum, h / 6, state, state);
        }
    }
}
