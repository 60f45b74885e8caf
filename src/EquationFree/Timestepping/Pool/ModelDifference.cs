namespace EquationFree;

/// <summary>Puts into words the first thing in which two descriptions differ.</summary>
internal static class ModelDifference
{
    /// <returns>Null if they are the same.</returns>
    public static string? Between(TimestepperDescription a, TimestepperDescription b) => a.Equals(b)
        ? null
        : First("the name", [a.Name], [b.Name], (name, _) => $"'{name}'")
            ?? First("a variable", a.Variables, b.Variables, (variable, _) => $"'{variable}'")
            ?? First("a parameter", a.Parameters, b.Parameters, (p, _) => Invariant($"{p.Name} = {p.DefaultValue}"))
            ?? First("the native step", [a.NativeStep], [b.NativeStep], (step, _) => Invariant($"{step}"))
            ?? First("an initial value", a.InitialState, b.InitialState, (x, i) => Invariant($"{a.NameOf(i)} = {x}"))
            ?? "the bounds or the periods differ";

    private static string? First<T>(string what, IReadOnlyList<T> a, IReadOnlyList<T> b, Func<T, int, string> spell)
    {
        int i = a.Zip(b).TakeWhile(pair => EqualityComparer<T>.Default.Equals(pair.First, pair.Second)).Count();
        string Side(IReadOnlyList<T> items) => i < items.Count ? spell(items[i], i) : "missing";
        return i == a.Count && i == b.Count ? null : $"{what} is {Side(a)} in one and {Side(b)} in the other";
    }
}
