namespace EquationFree.Process;

internal enum Quantity
{
    State,
    Parameter,
    Time,
    Duration,
    End,
    Steps,
    Job,
    Braces,
}

/// <summary>One <c>{{name:format}}</c> of a template.</summary>
/// <param name="Text">What stands between the braces.</param>
/// <param name="Quantity">What it stands for.</param>
/// <param name="Offset">Where its values begin in the state or the parameters.</param>
/// <param name="Length">How many values it has.</param>
/// <param name="Format">How they are written.</param>
internal sealed record Placeholder(string Text, Quantity Quantity, int Offset, int Length, NumberFormat Format)
{
    private static readonly Dictionary<string, Quantity> Reserved = new(StringComparer.Ordinal)
    {
        ["time"] = Quantity.Time,
        ["duration"] = Quantity.Duration,
        ["end"] = Quantity.End,
        ["steps"] = Quantity.Steps,
        ["job"] = Quantity.Job,
    };

    /// <exception cref="FormatException">The name or the format is not valid.</exception>
    public static Placeholder Parse(
        string text, TimestepperDescription description, IReadOnlyDictionary<string, int> parameters)
    {
        text = text.Trim();
        if (text.Length == 0)
        {
            return new Placeholder(text, Quantity.Braces, 0, 0, NumberFormat.Exact);
        }

        // A name may itself hold a colon.
        int colon = description.TryFind(text, out _, out _) || parameters.ContainsKey(text)
            ? -1
            : text.LastIndexOf(':');
        string name = colon < 0 ? text : text[..colon].TrimEnd();
        bool isVariable = description.TryFind(name, out int offset, out int length);
        bool isParameter = parameters.TryGetValue(name, out int parameter);
        bool isReserved = Reserved.TryGetValue(name, out Quantity reserved);
        if (!isVariable && !isParameter && !isReserved)
        {
            throw Bad(
                text, $"is not a known name. {NameAdvice.For(name, description, parameters.Keys.Concat(Reserved.Keys))}");
        }

        bool isAmbiguous = isVariable ? isParameter || isReserved : isParameter && isReserved;
        if (isAmbiguous)
        {
            throw Bad(text, "has two meanings. Rename the variable or parameter.");
        }

        if (isReserved && reserved == Quantity.Steps && description.NativeStep == 0)
        {
            throw Bad(text, "needs the simulator's native_step.");
        }

        NumberFormat? format = colon < 0 ? NumberFormat.Exact : NumberFormat.Parse(text[(colon + 1)..].Trim());
        if (format is null || (colon >= 0 && reserved == Quantity.Job))
        {
            throw Bad(text, "has a bad format. A number takes W10, F10.3, E16.8, ES24.16, I6, 5E16.8 and the like.");
        }

        return isVariable ? new Placeholder(text, Quantity.State, offset, length, format)
            : new Placeholder(text, isParameter ? Quantity.Parameter : reserved, parameter, 1, format);
    }

    public static string Show(string text) => "{{" + OutputTail.Printable(text, 80) + "}}";

    private static FormatException Bad(string text, string problem) => new($"{Show(text)} {problem}");
}
