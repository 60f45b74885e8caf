namespace EquationFree.Cli;

/// <summary>The keys <c>observables</c> and <c>slaved</c> of <c>[lift]</c>.</summary>
internal sealed class ObservableList
{
    private readonly List<Setting> variables = [];

    public ObservableList(Section lift)
    {
        Key = lift.Require("observables", "[\"x\"]");

        // Runs of names are joined at once, since there may be very many.
        List<Observables> parts = [];
        List<string> run = [];
        foreach (Setting item in Key.Items())
        {
            if (item.Value is Section combination)
            {
                EndRun();
                parts.Add(item.Blame(() => ReadCombination(combination)));
            }
            else
            {
                run.Add(item.Text());
                variables.Add(item);
            }
        }

        EndRun();
        Observables = parts.Count > 0
            ? Key.Blame(() => parts.Aggregate((all, next) => all.And(next)))
            : throw Key.Expected("at least one name");
        if (lift["slaved"] is { } slaved)
        {
            variables.AddRange(slaved.Items());
            Observables = slaved.Blame(() => Observables.WithSlaved(slaved.Texts()));
        }

        void EndRun()
        {
            if (run.Count > 0)
            {
                parts.Add(Key.Blame(() => Observables.Named([.. run])));
                run.Clear();
            }
        }
    }

    public Setting Key { get; }

    public Observables Observables { get; }

    /// <summary>For each combination, its weights by the name of their variable.</summary>
    public Dictionary<string, Section> Weights { get; } = [];

    /// <summary>
    /// The names that <c>[state]</c> may give values to, even for a command that does not use <c>[lift]</c>.
    /// </summary>
    public static IEnumerable<string> CombinationNames(Section lift) =>
        (lift["observables"]?.Items() ?? []).Select(item => (item.Value as Section)?["name"]?.Value).OfType<string>();

    /// <summary>Refuses a name that the simulator lacks, at the line where it stands.</summary>
    public void CheckNames(TimestepperDescription description)
    {
        IEnumerable<KeyValuePair<string, Setting>> used = variables.Select(item => KeyValuePair.Create(item.Text(), item))
            .Concat(Weights.Values.SelectMany(weights => weights.Settings));
        foreach ((string name, Setting setting) in used.Where(pair => !description.TryFind(pair.Key, out _, out _)))
        {
            throw setting.Error(StateSection.NoSuchVariable(description, name));
        }
    }

    /// <summary>The first value that an observable depends on and that a state lacks, if any.</summary>
    public string? Missing(string observable, TimestepperDescription description, double[] state)
    {
        string[] terms = Weights.TryGetValue(observable, out Section? weights) ? [.. weights.Settings.Keys] : [observable];
        foreach (string name in terms)
        {
            description.TryFind(name, out int offset, out int length);
            if (Array.FindIndex(state, offset, length, double.IsNaN) is >= 0 and int index)
            {
                return description.NameOf(index);
            }
        }

        return null;
    }

    private Observables ReadCombination(Section combination)
    {
        combination.AllowOnly("name", "weights");
        string name = combination.Require("name", "\"total\"").Text();
        Section weights = Weights[name] = combination.Require("weights", "{ a = 1, b = 2 }").Section();
        return Observables.Combination(name, weights.Settings.ToDictionary(pair => pair.Key, pair => pair.Value.Number()));
    }
}
