namespace EquationFree.Cli;

/// <summary>
/// The workers of a coupled job, as an integration sees them. They serve its second run too, so that no program is started
/// twice. A burst cannot name its interval, so only one thread may use this.
/// </summary>
internal sealed class CoupledPool(ITimestepper pool, CoupledJob job) : IExchanging
{
    public TimestepperDescription Description => pool.Description;

    public int Order => job.Order;

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default) =>
        pool.Advance(burst, states, cancellationToken);

    public ITimestepper AtTwiceTheInterval() => new Doubled(pool, job);

    private sealed class Doubled(ITimestepper pool, CoupledJob job) : ITimestepper
    {
        public TimestepperDescription Description { get; } =
            pool.Description with { NativeStep = 2 * pool.Description.NativeStep };

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            job.IsDoubled = true;
            try
            {
                return pool.Advance(burst, states, cancellationToken);
            }
            finally
            {
                job.IsDoubled = false;
            }
        }
    }
}
