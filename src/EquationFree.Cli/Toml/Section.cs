namespace EquationFree.Cli;

/// <summary>A TOML table: a whole job, one of its sections, or an inline table.</summary>
/// <param name="key">The dotted key; empty for a whole job.</param>
/// <param name="place">Where it starts.</param>
internal sealed class Section(string key, Place place)
{
    public Place Place => place;

    public OrderedDictionary<string, Setting> Settings { get; } = new(StringComparer.Ordinal);

    public Setting? this[string name] => Settings.GetValueOrDefault(name);

    public string KeyOf(string name) => key.Length == 0 ? name : $"{key}.{name}";

    public Setting Require(string name, string example) =>
        this[name] ?? throw place.Error($"{KeyOf(name)} is missing. Add, for example, {name} = {example}");

    public void AllowOnly(params IReadOnlyCollection<string> names)
    {
        if (Settings.Keys.FirstOrDefault(name => !names.Contains(name)) is { } unknown)
        {
            throw Settings[unknown].Error($"Unknown key. {Wording.Suggest(unknown, names)}");
        }
    }

    /// <summary>Changes the options if the key is given. A value that the options refuse is an error at that key.</summary>
    public T Apply<T>(string name, T options, Func<Setting, T> change) =>
        this[name] is { } setting ? setting.Blame(() => change(setting)) : options;

    /// <summary>The table of that name, which is added if there is none.</summary>
    public Section Open(string name, Place where)
    {
        Settings.TryAdd(name, new Setting(KeyOf(name), where, new Section(KeyOf(name), where)));
        return Settings[name].Section();
    }
}
