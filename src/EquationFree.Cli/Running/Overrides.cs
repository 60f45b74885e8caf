using System.Globalization;
using System.Text.RegularExpressions;

namespace EquationFree.Cli;

/// <summary>Applies <c>--set section.key=value</c> to a job.</summary>
internal static partial class Overrides
{
    public static void Apply(Section job, string assignment)
    {
        var place = new Place($"--set {Wording.Quote(assignment)}");
        Match match = Assignment().Match(assignment);
        if (!match.Success)
        {
            throw place.Error("Write section.key=value, such as lift.order=2.");
        }

        string[] path = [.. match.Groups["name"].Captures.Select(name => name.Value.Trim())];
        if (path.Length > Limits.Nesting)
        {
            throw place.Error($"The key is nested deeper than the limit of {Limits.Nesting}.");
        }

        Section section = job.Open(path[0], place);
        foreach (string name in path[1..^1])
        {
            // So that state.rho.file=... can replace rho = 1.
            if (section[name] is { Value: not Section })
            {
                section.Settings.Remove(name);
            }

            section = section.Open(name, place);
        }

        string last = path[^1], value = match.Groups["value"].Value.Trim();
        if (value.Length == 0)
        {
            if (!section.Settings.Remove(last))
            {
                throw place.Error(
                    $"The job has no {section.KeyOf(last)} to remove. {Wording.Suggest(last, section.Settings.Keys)}");
            }

            return;
        }

        if (path is ["simulator", _])
        {
            SimulatorKinds.SwitchTo(last, section);
        }

        section.Settings[last] = Parse(section.KeyOf(last), value, place);
    }

    /// <summary>Reads a TOML value. A shell may have removed its quotes, so bare words are accepted too.</summary>
    private static Setting Parse(string key, string value, Place place)
    {
        try
        {
            Section parsed = TomlReader.Read($"value = {value}", _ => place);
            return parsed.Settings.Count == 1
                ? Rekey(key, parsed.Settings["value"])
                : throw place.Error("Give one value.");
        }
        catch (InputException) when (value is ['[', .. var words, ']'] && !words.AsSpan().ContainsAny("\"'{"))
        {
            string[] items = words.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
            return new Setting(key, place, items.Select(item => Bare(key, item, place)).ToList());
        }
        catch (InputException) when (value[0] is not ('[' or '{' or '"' or '\''))
        {
            return Bare(key, value, place);
        }
    }

    private static Setting Bare(string key, string word, Place place) => new(
        key,
        place,
        double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : word);

    private static Setting Rekey(string key, Setting setting)
    {
        if (setting.Value is not Section table)
        {
            return new Setting(key, setting.Place, setting.Value is List<Setting> items
                ? items.ConvertAll(item => Rekey(key, item))
                : setting.Value);
        }

        var copy = new Section(key, setting.Place);
        foreach ((string name, Setting inner) in table.Settings)
        {
            copy.Settings[name] = Rekey(copy.KeyOf(name), inner);
        }

        return new Setting(key, setting.Place, copy);
    }

    [GeneratedRegex("""^(?<name>[^."=]+)(\.("(?<name>[^"]+)"|(?<name>[^."=]+)))+\s*=(?<value>.*)$""", RegexOptions.Singleline)]
    private static partial Regex Assignment();
}
