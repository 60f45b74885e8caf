namespace EquationFree;

/// <summary>
/// Joins timesteppers into one. The whole has the variables and parameters of its components, named
/// <c>component.name</c>, less those that links feed. Bad wiring is refused with an <see cref="ArgumentException"/>.
/// </summary>
public sealed class CouplingBuilder
{
    private readonly Wiring wiring;

    /// <summary>Starts with no components.</summary>
    public CouplingBuilder()
        : this((_, choices) => $"The choices are {string.Join(", ", choices.Take(20))}.")
    {
    }

    /// <param name="suggest">Words the advice on a wrong name, given the valid ones.</param>
    internal CouplingBuilder(Func<string, IEnumerable<string>, string> suggest) => wiring = new Wiring(suggest);

    /// <summary>Adds a component that advances with the whole. It stays the caller's to dispose.</summary>
    /// <param name="name">Any text without dots or square brackets.</param>
    /// <param name="timestepper">The component.</param>
    public CouplingBuilder Add(string name, ITimestepper timestepper)
    {
        ArgumentNullException.ThrowIfNull(timestepper);
        wiring.Add(new Component(name, timestepper, wiring.Size, lift: null));
        return this;
    }

    /// <summary>
    /// Adds a component that keeps no state. At each exchange links feed all its observables, it is lifted, and other
    /// links read the lifted state. If the lift does not converge, the whole refuses the state.
    /// </summary>
    /// <param name="name">Any text without dots or square brackets.</param>
    /// <param name="timestepper">The simulator to lift.</param>
    /// <param name="observables">What the links give it.</param>
    /// <param name="options">How to lift. Its tolerances are the noise of the whole.</param>
    /// <param name="lifted">Sees each result, with its cost and its warnings.</param>
    public CouplingBuilder AddLift(
        string name, ITimestepper timestepper, Observables observables, LiftOptions? options = null,
        Action<LiftResult>? lifted = null)
    {
        ArgumentNullException.ThrowIfNull(timestepper);
        ArgumentNullException.ThrowIfNull(observables);
        wiring.Add(new Component(name, timestepper, wiring.Size, new InnerLift(observables, options, lifted)));
        return this;
    }

    /// <summary>
    /// Copies values at each exchange. Each end is <c>component.name</c>, where the name is a variable, a parameter, a
    /// field, an element <c>rho[3]</c> or a range <c>rho[0:20]</c>, which counts from 0 and leaves out its end.
    /// </summary>
    /// <param name="from">What is read. No link may feed it.</param>
    /// <param name="to">What is overwritten: as many values.</param>
    public CouplingBuilder Link(string from, string to)
    {
        ArgumentNullException.ThrowIfNull(from);
        ArgumentNullException.ThrowIfNull(to);
        wiring.Link(from, to);
        return this;
    }

    /// <summary>Makes the whole. It can run bursts concurrently if its components can.</summary>
    /// <param name="interval">
    /// The time between exchanges, and the whole's native step. Null: the least common multiple of the components'
    /// native steps.
    /// </param>
    /// <param name="order">
    /// The order in the interval of the error that exchanging makes. At 1, a component holds its inputs at their values
    /// from the start of the interval. At 2, it runs again with the mean of those and their values at the end.
    /// </param>
    public ITimestepper Build(double? interval = null, int order = 1)
    {
        if (order is not (1 or 2))
        {
            throw new ArgumentException(Invariant($"The order of the exchange must be 1 or 2, not {order}."));
        }

        var layout = new CoupledLayout(wiring.Components, wiring.Finish());
        return new CoupledTimestepper(layout, ExchangeInterval.Choose(layout.Advancing, interval), order);
    }
}
