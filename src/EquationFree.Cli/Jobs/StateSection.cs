namespace EquationFree.Cli;

/// <summary>The simulator's initial state with <c>[state]</c> laid over it.</summary>
internal sealed class StateSection
{
    private readonly Job job;
    private readonly Action<string> warn;
    private readonly Lazy<ColumnNames> names;

    public StateSection(Job job, TimestepperDescription description, Action<string> warn)
    {
        this.job = job;
        this.warn = warn;
        Description = description;
        string[] combinations = [.. ObservableList.CombinationNames(job["lift"])];
        IEnumerable<string> known = description.Variables.Select(variable => variable.Name).Concat(combinations);
        names = new(() => new ColumnNames(known));
        Values = description.InitialState.IsEmpty
            ? [.. Enumerable.Repeat(double.NaN, description.Size)]
            : [.. description.InitialState];

        // Elements come last, so that they override their field wherever they stand.
        foreach ((string name, Setting value) in job["state"].Settings.OrderBy(pair => pair.Key.EndsWith(']')))
        {
            if (description.TryFind(name, out int offset, out int length))
            {
                Fill(Values.AsSpan(offset, length), name, value);
            }
            else
            {
                Combinations[name] = combinations.Contains(name)
                    ? value.Number()
                    : throw value.Error(NoSuchVariable(description, name, known));
            }
        }

        CheckBounds();
    }

    public TimestepperDescription Description { get; }

    /// <summary>A full state, with NaN for each value that is neither described nor given.</summary>
    public double[] Values { get; }

    /// <summary>The values given to named combinations.</summary>
    public Dictionary<string, double> Combinations { get; } = [];

    /// <summary>The names of the variables and the combinations, as tables spell them.</summary>
    public ColumnNames Names => names.Value;

    /// <summary>The name of each value, such as <c>rho[3]</c>.</summary>
    public IEnumerable<string> ValueNames => Enumerable.Range(0, Values.Length).Select(Description.NameOf);

    /// <summary>Reads the table that a key names. Its header is recognised by the names of this state.</summary>
    public Table ReadTable(Setting file) => new(TextFile.Read(job.PathOf(file), file.Error), job.PathOf(file), Names.Knows);

    /// <summary>The state with 0 for each value that is missing, or the bound that is nearest to 0.</summary>
    public double[] Guess() => [.. Values.Select((value, i) =>
        double.IsNaN(value) ? Math.Clamp(0, Description.RangeOf(i).Lower, Description.RangeOf(i).Upper) : value)];

    /// <summary>The state, for a command that needs every value of it.</summary>
    /// <param name="user">The section that needs it.</param>
    /// <param name="otherwise">What else the user can do about a value that is missing.</param>
    public double[] Full(Place user, string otherwise)
    {
        if (Array.FindIndex(Values, double.IsNaN) is >= 0 and int missing)
        {
            throw user.Error($"The run starts from the full state, but {Wording.Quote(Description.NameOf(missing))} has no "
                + $"value. Give it one in [state], or {otherwise}.");
        }

        if (Combinations.Count > 0)
        {
            warn($"The run starts from the full state, so the value of {Wording.List(Combinations.Keys)} in [state] is not "
                + $"used. To use it, {otherwise}.");
        }

        return Values;
    }

    /// <summary>Says why a name is not in a state, and what is.</summary>
    public static string NoSuchVariable(
        TimestepperDescription description, string name, IEnumerable<string>? known = null) =>
        Variable.TrySplit(name, out string field, out _) && description.TryFind(field, out _, out int size)
            ? $"There is no {Wording.Quote(name)}: the elements are {field}[0] to {field}[{size - 1}], and "
                + $"{Wording.Quote(field)} means them all."
            : $"The simulator has no variable {Wording.Quote(name)}. "
                + Wording.Suggest(field, known ?? description.Variables.Select(variable => variable.Name));

    private void CheckBounds()
    {
        if (Description.Domain is { } domain && domain.FirstOutside(Values) is >= 0 and int outside)
        {
            string name = Description.NameOf(outside), seen = domain.Describe(Description, outside, Values[outside]);
            throw (job["state"][name] ?? job["state"][name.Split('[')[0]])?.Error($"The state has {seen}.")
                ?? job["simulator"].Place.Error($"The simulator's initial state has {seen}. Give it a value in [state].");
        }
    }

    private void Fill(Span<double> values, string name, Setting setting)
    {
        switch (setting.Value)
        {
            case List<Setting> items when items.Count != values.Length:
                throw setting.Error(
                    $"The list has {Wording.Count(items.Count, "value")}, but {Wording.Quote(name)} has {values.Length}.");
            case List<Setting> items:
                items.ConvertAll(item => item.Number()).CopyTo(values);
                break;
            case Section source:
                source.AllowOnly("file");
                Table table = ReadTable(source.Require("file", "\"rho.csv\""));
                StateFile.Read(table, Names, new Variable(name, values.Length), warn).CopyTo(values);
                break;
            case string:
                throw setting.Expected("a number, a list of numbers, or { file = \"rho.csv\" }");
            default:
                values.Fill(setting.Number());
                break;
        }
    }
}
