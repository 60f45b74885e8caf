namespace EquationFree;

/// <summary>Makes a burst out of single steps taken in process. Safe for concurrent bursts if the step is.</summary>
/// <typeparam name="TScratch">Working memory, which is kept between bursts so that they allocate nothing.</typeparam>
internal abstract class StepwiseTimestepper<TScratch>(TimestepperDescription description) : ITimestepper
    where TScratch : class
{
    private TScratch? spare;

    public TimestepperDescription Description => description;

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        BurstValidation.CheckRequest(description, burst, states.Length);
        TScratch scratch = Interlocked.Exchange(ref spare, null) ?? CreateScratch();
        ReadOnlySpan<double> previous = burst.State;
        for (int k = 0; k < burst.Count; k++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Span<double> next = states.Slice(k * description.Size, description.Size);
            previous.CopyTo(next);
            Step(next, burst.TimeAfter(k), burst.Step, burst.Parameters, scratch, cancellationToken);
            BurstValidation.CheckFinite(description, next);
            previous = next;
        }

        spare = scratch;
        return null;
    }

    protected abstract TScratch CreateScratch();

    /// <summary>Advances <paramref name="state"/> in place.</summary>
    protected abstract void Step(
        Span<double> state, double time, double step, ReadOnlySpan<double> parameters, TScratch scratch,
        CancellationToken cancellationToken);
}
