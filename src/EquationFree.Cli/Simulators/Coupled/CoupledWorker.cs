namespace EquationFree.Cli;

/// <summary>
/// One worker's copies of the components, coupled. Only a burst passes through the pool to a worker, so the burst says which
/// exchange interval to use: its first parameter, which <see cref="CoupledPool"/> adds, is the multiple of the job's interval.
/// </summary>
internal sealed class CoupledWorker(IExchanging coupling, List<ITimestepper> parts) : ITimestepper, IDisposable
{
    public TimestepperDescription Description { get; } =
        coupling.Description with { Parameters = [new("interval multiple", 1), .. coupling.Description.Parameters] };

    private ITimestepper Doubled => field ??= coupling.AtTwiceTheInterval();

    public static void Close(List<ITimestepper> parts) => parts.ForEach(part => (part as IDisposable)?.Dispose());

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default) =>
        (burst.Parameters[0] == 2 ? Doubled : coupling).Advance(
            new Burst(burst.State, burst.Time, burst.Step, burst.Count, burst.Parameters[1..]), states, cancellationToken);

    public void Dispose() => Close(parts);
}
