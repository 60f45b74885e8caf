namespace EquationFree;

/// <summary>A user's function as a timestepper. It gets copies, so it may change or keep its arguments.</summary>
internal sealed class DelegateTimestepper(
    TimestepperDescription description, Func<double[], double, double, double[], double[]> advance)
    : StepwiseTimestepper<DelegateTimestepper.Arguments>(description)
{
    protected override Arguments CreateScratch() =>
        new(new double[Description.Size], new double[Description.Parameters.Length]);

    protected override void Step(
        Span<double> state, double time, double step, ReadOnlySpan<double> parameters, Arguments scratch,
        CancellationToken cancellationToken)
    {
        state.CopyTo(scratch.State);
        parameters.CopyTo(scratch.Parameters);
        double[]? next = advance(scratch.State, time, step, scratch.Parameters);
        if (next?.Length != state.Length)
        {
            throw new SimulatorException(Invariant(
                $"The simulator returned {next?.Length ?? 0} values, but its state has {state.Length}."));
        }

        next.CopyTo(state);
    }

    internal sealed record Arguments(double[] State, double[] Parameters);
}
