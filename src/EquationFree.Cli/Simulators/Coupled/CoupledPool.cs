namespace EquationFree.Cli;

/// <summary>
/// A pool of <see cref="CoupledWorker"/>s as one simulator. To estimate the error of exchanging, an integration runs again at
/// twice the interval. The same workers serve that run, so that no program is started twice.
/// </summary>
/// <param name="pool">The workers.</param>
/// <param name="order">The order of the exchange.</param>
/// <param name="multiple">The exchange interval as a multiple of the job's: 1 or 2.</param>
internal sealed class CoupledPool(ITimestepper pool, int order, int multiple = 1) : IExchanging
{
    public TimestepperDescription Description { get; } = pool.Description with
    {
        Parameters = pool.Description.Parameters[1..],
        NativeStep = multiple * pool.Description.NativeStep,
    };

    public int Order => order;

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default) => pool.Advance(
        new Burst(burst.State, burst.Time, burst.Step, burst.Count, [multiple, .. burst.Parameters]), states, cancellationToken);

    public ITimestepper AtTwiceTheInterval() => new CoupledPool(pool, order, multiple: 2);
}
