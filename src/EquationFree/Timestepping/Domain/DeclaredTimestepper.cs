namespace EquationFree;

/// <summary>
/// A simulator with declared bounds and periods. It is the last guard: whoever calls it, no step starts outside the bounds. Its
/// answers are the simulator's own, so that a caller can see when they leave the bounds.
/// </summary>
internal class DeclaredTimestepper(ITimestepper simulator, StateDomain domain) : ITimestepper
{
    private readonly ITimestepper simulator = simulator;

    public TimestepperDescription Description { get; } = simulator.Description with
    {
        Domain = domain,
        IsExtended = false,
        IsUnwrapped = simulator.Description.IsUnwrapped
            && domain.Angles.SequenceEqual(simulator.Description.Domain?.Angles ?? []),
    };

    /// <summary>Changes what is declared of some variables, fields or elements. Later changes win.</summary>
    /// <exception cref="ArgumentException">A name is unknown, or a range makes no sense.</exception>
    public static ITimestepper Declare(
        ITimestepper simulator, params IEnumerable<(string Name, Func<ValueRange, ValueRange> Change)> changes)
    {
        TimestepperDescription description = simulator.Description;
        ValueRange[] ranges = [.. Enumerable.Range(0, description.Size).Select(description.RangeOf)];
        foreach ((string name, Func<ValueRange, ValueRange> change) in changes)
        {
            if (!description.TryFind(name, out int offset, out int length))
            {
                throw new ArgumentException($"The simulator has no variable '{name}'.");
            }

            for (int i = offset; i < offset + length; i++)
            {
                ranges[i] = change(ranges[i]).Checked(name);
            }
        }

        return Over(simulator is DeclaredTimestepper declared ? declared.simulator : simulator, StateDomain.Of(ranges));
    }

    public static ITimestepper Over(ITimestepper simulator, StateDomain? domain) =>
        domain is null ? simulator
        : simulator is IExchanging coupling ? new Exchanging(coupling, domain)
        : new DeclaredTimestepper(simulator, domain);

    /// <remarks>
    /// A burst is run a step at a time, since a simulator would start each step from the last, wherever that is.
    /// </remarks>
    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        BurstValidation.CheckRequest(Description, burst, states.Length);
        int size = Description.Size;
        double[] start = [.. burst.State];
        double? clock = null;
        for (int k = 0; k < burst.Count; k++)
        {
            // A small angle keeps its digits in a simulator that prints few.
            foreach (int i in domain.Angles.Where(i => domain.Ranges[i].IsCircle))
            {
                start[i] = domain.Ranges[i].Wrap(start[i] % domain.Ranges[i].Period);
            }

            if (domain.FirstOutside(start) is >= 0 and int outside)
            {
                throw new StateRefusedException($"The state has {domain.Describe(Description, outside, start[outside])}.");
            }

            Span<double> image = states.Slice(k * size, size);
            var step = new Burst(start, burst.TimeAfter(k), burst.Step, 1, burst.Parameters);
            clock = simulator.Advance(step, image, cancellationToken);
            BurstValidation.CheckFinite(Description, image);
            for (int i = 0; i < size; i++)
            {
                // Where the simulator counts whole turns, those that were taken off are given back.
                double before = k == 0 ? burst.State[i] : states[((k - 1) * size) + i];
                start[i] = image[i] += Description.IsUnwrapped ? before - start[i] : 0;
            }
        }

        return clock;
    }

    private sealed class Exchanging(IExchanging coupling, StateDomain declared)
        : DeclaredTimestepper(coupling, declared), IExchanging
    {
        public int Order => ((IExchanging)simulator).Order;

        public ITimestepper AtTwiceTheInterval() => Over(((IExchanging)simulator).AtTwiceTheInterval(), Description.Domain);
    }
}
