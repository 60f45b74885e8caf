namespace EquationFree.Cli;

/// <summary>A job file with its overrides. Each section is checked by whatever reads it.</summary>
/// <param name="path">The job file.</param>
/// <param name="root">Its sections.</param>
internal sealed class Job(string path, Section root)
{
    /// <summary>The job file, as the user wrote it.</summary>
    public string Name => path;

    /// <summary>The full path of the folder that the job's paths are relative to.</summary>
    public string Folder => Path.GetDirectoryName(Path.GetFullPath(path))!;

    /// <summary>The simulator's clock at the start.</summary>
    public double StartTime => this["simulator"]["start_time"]?.Number() ?? 0;

    /// <summary>Whether the test that the simulator restarts is skipped.</summary>
    public bool TrustsRestart => this["simulator"]["trust_restart"]?.Flag() ?? false;

    /// <summary>The section of that name; empty if the job has none.</summary>
    public Section this[string name] => root[name]?.Section() ?? new Section(name, root.Place);

    public bool Has(string section) => root[section] is not null;

    /// <summary>The section of that name, which is added if the job has none.</summary>
    public Section Open(string section) => root.Open(section, root.Place);

    /// <summary>The file that a key names, spelt from the current folder as the job's own path is.</summary>
    public string PathOf(Setting setting) => PathOf(setting.Text());

    /// <summary>Every path that the job may read: itself, its tables, and the simulator's programs and templates.</summary>
    public IEnumerable<string> Inputs() => this["simulator"].Settings
        .Where(pair => pair.Key != "output")
        .Select(pair => pair.Value)
        .Concat(this["state"].Settings.Values)
        .Append(this["lift"]["points"])
        .SelectMany(setting => setting?.NestedTexts() ?? [])
        .Select(PathOf)
        .Append(path);

    public string PathOf(string relative) =>
        Path.Combine(Path.GetDirectoryName(path) ?? "", relative.Replace("{{job}}", Folder, StringComparison.Ordinal));
}
