namespace EquationFree.Cli;

/// <summary>Reads a job file, applies <c>--set</c>, and refuses unknown sections.</summary>
internal static class JobLoader
{
    /// <param name="path">The job file.</param>
    /// <param name="overrides">The values of <c>--set</c>.</param>
    /// <param name="commandSections">The sections that the commands declare, beside those that describe the simulation.</param>
    public static Job Load(string path, IEnumerable<string> overrides, IEnumerable<string> commandSections)
    {
        string text = TextFile.Read(path, message => new InputException(message));
        Section root = TomlReader.Read(text, line => new Place(path, line));
        foreach (string assignment in overrides)
        {
            Overrides.Apply(root, assignment);
        }

        string[] known = ["simulator", "parameters", "state", .. commandSections];
        foreach ((string name, Setting setting) in root.Settings)
        {
            if (setting.Value is not Section)
            {
                throw setting.Error("A key must stand under a section, such as [simulator] or [lift].");
            }

            if (!known.Contains(name))
            {
                throw setting.Error($"Unknown section. {Wording.Suggest(name, known)}");
            }
        }

        return new Job(path, root);
    }
}
