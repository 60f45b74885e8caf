namespace EquationFree.Cli;

/// <summary>A job file with its overrides. Each section is checked by whatever reads it.</summary>
internal sealed class Job
{
    private static readonly string[] SectionNames =
        ["simulator", "parameters", "state", "lift", "integrate", "steady", "continue"];

    private readonly Section root;
    private readonly string path;

    private Job(string path, Section root) => (this.path, this.root) = (path, root);

    /// <summary>The job file, as the user wrote it.</summary>
    public string Name => path;

    /// <summary>The full path of the folder that the job's paths are relative to.</summary>
    public string Folder => Path.GetDirectoryName(Path.GetFullPath(path))!;

    /// <summary>Set once a simulator that is made of components has been read.</summary>
    public CoupledJob? Coupling { get; set; }

    /// <summary>The section of that name; empty if the job has none.</summary>
    public Section this[string name] => root[name]?.Section() ?? new Section(name, root.Place);

    public static Job Load(string path, IEnumerable<string> overrides)
    {
        string text = TextFile.Read(path, message => new InputException(message));
        Section root = TomlReader.Read(text, line => new Place(path, line));
        foreach (string assignment in overrides)
        {
            Overrides.Apply(root, assignment);
        }

        foreach ((string name, Setting setting) in root.Settings)
        {
            if (setting.Value is not Section)
            {
                throw setting.Error("A key must stand under a section, such as [simulator] or [lift].");
            }

            if (!SectionNames.Contains(name))
            {
                throw setting.Error($"Unknown section. {Wording.Suggest(name, SectionNames)}");
            }
        }

        return new Job(path, root);
    }

    public bool Has(string section) => root[section] is not null;

    /// <summary>The section of that name, which is added if the job has none.</summary>
    public Section Open(string section) => root.Open(section, root.Place);

    /// <summary>A job with other sections, whose paths are relative to the same file.</summary>
    public Job With(Section sections) => new(path, sections);

    /// <summary>The file that a key names, spelt from the current folder as the job's own path is.</summary>
    public string PathOf(Setting setting) => PathOf(setting.Text());

    /// <summary>Every path that the job may read: itself, its tables, and the simulator's programs and templates.</summary>
    public IEnumerable<string> Inputs() => this["simulator"].Settings
        .Where(pair => pair.Key != "output")
        .Select(pair => pair.Value)
        .Concat(this["state"].Settings.Values)
        .Append(this["lift"]["points"])
        .SelectMany(Texts)
        .Select(PathOf)
        .Append(path);

    /// <summary>Every text within a value.</summary>
    public static IEnumerable<string> Texts(Setting? setting) => setting?.Value switch
    {
        string text => [text],
        Section table => table.Settings.Values.SelectMany(Texts),
        List<Setting> items => items.SelectMany(Texts),
        _ => [],
    };

    public string PathOf(string relative) =>
        Path.Combine(Path.GetDirectoryName(path) ?? "", relative.Replace("{{job}}", Folder, StringComparison.Ordinal));
}
