namespace EquationFree.Cli;

/// <summary>A value of a job, which remembers its key and where it was written so that every error can name them.</summary>
/// <param name="key">The dotted key, such as <c>lift.order</c>.</param>
/// <param name="place">The file and line, or the <c>--set</c> option.</param>
/// <param name="value">A string, double, bool, <see cref="Section"/> or list of settings.</param>
internal sealed class Setting(string key, Place place, object value)
{
    public Place Place => place;

    public object Value => value;

    public InputException Error(string message) => place.Error($"{key}: {message}");

    /// <summary>Runs code that uses the value, and reports its <see cref="ArgumentException"/> at this key.</summary>
    public T Blame<T>(Func<T> use)
    {
        try
        {
            return use();
        }
        catch (ArgumentException error)
        {
            throw Error(error);
        }
    }

    public InputException Error(ArgumentException error)
    {
        string message = error.Message.Replace($" (Parameter '{error.ParamName}')", "", StringComparison.Ordinal);
        bool repeatsKey = message.Split(": ", 2) is [var opening, _]
            && key.EndsWith($".{opening}", StringComparison.Ordinal);
        return Error(repeatsKey ? message.Split(": ", 2)[1] : message);
    }

    public double Number() => value is double number && double.IsFinite(number)
        ? number
        : throw Expected("a finite number");

    /// <summary>Null for "auto".</summary>
    public double? NumberOrAuto() => value is "auto" ? null : value is double ? Number() : throw Expected("a number or \"auto\"");

    public double Positive() => Number() is > 0 and double number ? number : throw Expected("a positive number");

    public int Whole() => value is double number && double.IsInteger(number) && Math.Abs(number) <= int.MaxValue
        ? (int)number
        : throw Expected(value is double and > int.MaxValue ? $"at most {int.MaxValue}" : "a whole number");

    public bool Flag() => value is bool flag ? flag : throw Expected("true or false");

    public string Text() => value is string { Length: > 0 } text && !text.Contains('\0', StringComparison.Ordinal)
        ? text
        : throw Expected("text in quotes");

    public Section Section() => value as Section ?? throw Expected("a table of keys and values");

    /// <summary>The items of a list. A lone value counts as a list of one.</summary>
    public IReadOnlyList<Setting> Items() => value as List<Setting> ?? [this];

    public string[] Texts() => [.. Items().Select(item => item.Text())];

    /// <summary>Every text within the value, however deep it is nested.</summary>
    public IEnumerable<string> NestedTexts() => value switch
    {
        string text => [text],
        Section table => table.Settings.Values.SelectMany(setting => setting.NestedTexts()),
        List<Setting> items => items.SelectMany(item => item.NestedTexts()),
        _ => [],
    };

    public Dictionary<string, string> TextsByName() =>
        Section().Settings.ToDictionary(pair => pair.Key, pair => pair.Value.Text());

    /// <summary>A program and its arguments.</summary>
    public string[] Words() => value switch
    {
        List<Setting> { Count: > 0 } words => [.. words.Select(word => word.Value is "" ? "" : word.Text())],
        string word when !word.Contains(' ', StringComparison.Ordinal) => [Text()],
        _ => throw Expected("a list of words such as [\"python3\", \"model.py\"], since no shell splits them"),
    };

    /// <summary>The text, which must be one of the choices.</summary>
    public string OneOf(IReadOnlyCollection<string> choices, string noun) => choices.Contains(Text())
        ? Text()
        : throw Error($"There is no {noun} {Wording.Quote(Text())}. {Wording.Suggest(Text(), choices)}");

    public InputException Expected(string what) => Error($"Expected {what}, but found " + value switch
    {
        string text => $"the text {Wording.Quote(text)}.",
        double number => $"{number}.",
        bool flag => flag ? "true." : "false.",
        Cli.Section => "a table.",
        List<Setting> { Count: 0 } => "an empty list.",
        _ => "a list.",
    });
}
