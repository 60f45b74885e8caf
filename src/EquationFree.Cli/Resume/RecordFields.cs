namespace EquationFree.Cli;

/// <summary>Reads back what <see cref="JsonOutput"/> wrote.</summary>
internal static class RecordFields
{
    public static double? Number(this JsonElement record, string name) => Value(record.GetProperty(name));

    /// <summary>Null in a record of a run whose tolerances were not automatic.</summary>
    public static Tolerance? Tolerances(this JsonElement record) => record.TryGetProperty("relative_tolerance", out var relative)
        ? new(relative.GetDouble(), record.GetProperty("absolute_tolerance").GetDouble())
        : null;

    public static string Text(this JsonElement record, string name) =>
        record.GetProperty(name).GetString() ?? throw new FormatException();

    public static string[] Texts(this JsonElement record, string name) =>
        [.. record.GetProperty(name).EnumerateArray().Select(text => text.GetString()!)];

    public static double[] Numbers(this JsonElement record, string name, int count) =>
        record.GetProperty(name) is var values && values.GetArrayLength() == count
            ? [.. values.EnumerateArray().Select(value => Value(value) ?? double.NaN)]
            : throw new FormatException();

    public static T Member<T>(this JsonElement record, string name)
        where T : struct, Enum =>
        Enum.Parse<T>(record.Text(name).Replace("-", "", StringComparison.Ordinal), ignoreCase: true);

    private static double? Value(JsonElement value) => value.ValueKind == JsonValueKind.Null ? null : value.GetDouble();
}
