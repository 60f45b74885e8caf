using Tomlyn;
using Tomlyn.Parsing;

namespace EquationFree.Cli;

/// <summary>
/// Reads TOML into settings. It pulls events from Tomlyn, since a syntax tree takes several objects for each number
/// of a large field, and the plain model has no lines.
/// </summary>
internal sealed class TomlReader(string text, Func<int, Place> placeOf)
{
    // Tomlyn's limit on depth is set above ours, whose error knows its line.
    private readonly TomlParser parser = TomlParser.Create(
        text, new TomlParserOptions { DecodeScalars = true }, new TomlSerializerOptions { MaxDepth = 2 * Limits.Nesting });
    private int line = 1;

    /// <param name="text">A TOML document.</param>
    /// <param name="placeOf">The place to report for a line of it.</param>
    public static Section Read(string text, Func<int, Place> placeOf)
    {
        var root = new Section("", placeOf(0));
        TomlReader? reader = null;
        try
        {
            reader = new TomlReader(text, placeOf);
            while (reader.Next() != TomlParseEventKind.StartTable)
            {
            }

            reader.ReadTable(root, depth: 0);
            return root;
        }
        catch (TomlException error)
        {
            int line = error.Line ?? reader?.line ?? 1;
            string cause = error.Diagnostics.Count > 0 ? error.Diagnostics[0].Message : error.Message;
            throw cause.Contains("MaxDepth", StringComparison.Ordinal)
                ? TooDeep(placeOf(line))
                : placeOf(line).Error(TomlAdvice.Explain(cause, text, line));
        }
    }

    private static InputException TooDeep(Place place) =>
        place.Error($"Lists and tables are nested deeper than the limit of {Limits.Nesting}.");

    private TomlParseEventKind Next()
    {
        TomlParseEventKind kind = parser.MoveNext()
            ? parser.Current.Kind
            : throw placeOf(line).Error("The text ends too soon.");
        line = parser.Current.Line > 0 ? parser.Current.Line : line;
        return kind;
    }

    private void ReadTable(Section table, int depth)
    {
        while (Next() == TomlParseEventKind.PropertyName)
        {
            string name = parser.GetPropertyName();
            Place place = placeOf(line);
            Setting? earlier = table[name];
            Next();

            // Headers and dotted keys may return to a table or a list of tables. Their events have no place in the text.
            bool reopens = parser.Current.Line == 0 && (earlier?.Value, parser.Current.Kind)
                is (Section, TomlParseEventKind.StartTable) or (List<Setting>, TomlParseEventKind.StartArray);
            if (earlier is not null && !reopens)
            {
                throw place.Error($"{table.KeyOf(name)}: This key is already set on line {earlier.Place.Line}.");
            }

            table.Settings.TryAdd(name, ReadValue(table.KeyOf(name), place, depth + 1, earlier?.Value));
        }
    }

    private Setting ReadValue(string key, Place place, int depth, object? earlier = null)
    {
        if (depth > Limits.Nesting)
        {
            throw TooDeep(place);
        }

        switch (parser.Current.Kind)
        {
            case TomlParseEventKind.StartTable:
                Section table = earlier as Section ?? new Section(key, place);
                ReadTable(table, depth);
                return new Setting(key, place, table);
            case TomlParseEventKind.StartArray:
                List<Setting> items = earlier as List<Setting> ?? [];
                while (Next() != TomlParseEventKind.EndArray)
                {
                    items.Add(ReadValue(key, placeOf(line), depth + 1));
                }

                return new Setting(key, place, items);
            default:
                return new Setting(key, place, parser.Current.Kind switch
                {
                    TomlParseEventKind.String => parser.GetString(),
                    TomlParseEventKind.Integer => (double)parser.Current.GetInt64(),
                    TomlParseEventKind.Float => parser.Current.GetDouble(),
                    TomlParseEventKind.Boolean => parser.Current.GetBoolean(),
                    _ => throw place.Error($"{key}: No key takes a date or a time of day. Put text in quotes."),
                });
        }
    }
}
