namespace EquationFree;

/// <summary>The components of a coupling and which slot feeds which. It refuses each link as it comes.</summary>
internal sealed class Wiring(Func<string, IEnumerable<string>, string> suggest)
{
    /// <summary>The source of a slot that no link feeds.</summary>
    public const int Unfed = -1;

    private readonly List<Component> components = [];
    private readonly List<int> sources = [];
    private readonly HashSet<int> read = [];

    public IReadOnlyList<Component> Components => components;

    /// <summary>The number of slots so far.</summary>
    public int Size => sources.Count;

    public void Add(Component component)
    {
        if (components.Any(other => other.Name == component.Name))
        {
            throw new ArgumentException($"Two components are named '{component.Name}'.");
        }

        components.Add(component);
        sources.AddRange(Enumerable.Repeat(Unfed, component.End - component.Start));
    }

    public void Link(string from, string to)
    {
        (Component giver, int[] given) = Find(from, LinkEnd.Source);
        (Component taker, int[] taken) = Find(to, LinkEnd.Target);
        if (given.Length != taken.Length)
        {
            throw new ArgumentException(Invariant(
                $"'{from}' cannot feed '{to}': their sizes are {given.Length} and {taken.Length}."));
        }

        if (giver.IsLift && taker.IsLift && giver.Start >= taker.Start && given[0] < giver.FirstParameter)
        {
            throw new ArgumentException($"'{from}' cannot feed '{to}': a lift can read only lifts that come before it.");
        }

        HashSet<int> readNow = [.. given];
        foreach ((int source, int target) in given.Zip(taken))
        {
            if (sources[target] != Unfed)
            {
                throw new ArgumentException($"'{taker.NameOf(target)}' is already fed by '{NameOf(sources[target])}'.");
            }

            // Each exchange overwrites a fed value, so a link that read it would not get the component's own result.
            if (sources[source] != Unfed || read.Contains(target) || readNow.Contains(target))
            {
                throw new ArgumentException($"'{NameOf(sources[source] != Unfed ? source : target)}' cannot be both fed "
                    + "and read. Let one component own each value, and link the others from that one.");
            }
        }

        read.UnionWith(given);
        foreach ((int source, int target) in given.Zip(taken))
        {
            sources[target] = source;
        }
    }

    /// <summary>Checks what only all the links together can show, and returns the source of each slot.</summary>
    public int[] Finish()
    {
        if (components.All(component => component.IsLift))
        {
            throw new ArgumentException("A coupling needs at least one component that is not a lift.");
        }

        foreach (Component component in components)
        {
            IEnumerable<int> state = Enumerable.Range(component.Start, component.Description.Size);
            int unfed = sources.IndexOf(Unfed, component.FirstObservable, component.ObservableNames.Length);
            string? fault = unfed >= 0 ? $"No link feeds the observable '{component.NameOf(unfed)}'."
                : component.IsLift && !state.Any(read.Contains) ? $"No link reads the lift '{component.Name}'."
                : state.All(slot => sources[slot] != Unfed)
                    ? $"Links overwrite the whole state of '{component.Name}', so running it would have no effect."
                : null;
            if (fault is not null)
            {
                throw new ArgumentException(fault);
            }
        }

        return [.. sources];
    }

    private string NameOf(int slot) => components.First(component => slot < component.End).NameOf(slot);

    private (Component Owner, int[] Slots) Find(string end, Func<Component, string, int[]?> find)
    {
        string[] parts = end.Split('.', 2);
        if (parts.Length < 2)
        {
            throw new ArgumentException($"'{end}' does not name its component. Write component.name.");
        }

        Component owner = components.Find(component => component.Name == parts[0]) ?? throw new ArgumentException(
            $"There is no component '{parts[0]}'. {suggest(parts[0], components.Select(component => component.Name))}");
        IEnumerable<string> names = owner.Description.Variables.Select(variable => variable.Name)
            .Concat(owner.Description.Parameters.Select(parameter => parameter.Name));
        return (owner, find(owner, parts[1]) ?? throw new ArgumentException(
            $"The component '{owner.Name}' has no variable or parameter '{parts[1]}'. {suggest(parts[1], names)}"));
    }
}
