namespace EquationFree;

/// <summary>
/// The slow quantities that a lift is given: variables, fields, elements of fields, or linear combinations.
/// </summary>
public sealed class Observables
{
    private Observables(ImmutableArray<Entry> entries, ImmutableArray<string>? slaved) =>
        (Entries, Slaved) = (entries, slaved);

    internal ImmutableArray<Entry> Entries { get; }

    internal ImmutableArray<string>? Slaved { get; }

    /// <summary>Variables, whole fields, or elements such as <c>rho[3]</c> (from 0). They come back bit for bit.</summary>
    public static Observables Named(params IEnumerable<string> names) =>
        new([.. names.Select(name => new Entry(name, null))], null);

    /// <summary>A weighted sum of variables. The weight of a field applies to each of its values.</summary>
    public static Observables Combination(string name, IReadOnlyDictionary<string, double> weights) =>
        new([new Entry(name, [.. weights])], null);

    /// <summary>These observables, followed by others.</summary>
    public Observables And(Observables other)
    {
        ArgumentNullException.ThrowIfNull(other);
        return new Observables(
            [.. Entries, .. other.Entries], other.Slaved is { } more ? [.. Slaved ?? [], .. more] : Slaved);
    }

    /// <summary>
    /// Names what is solved for and differenced, where combinations leave a choice. The other variables then follow from
    /// the observables.
    /// </summary>
    public Observables WithSlaved(params IEnumerable<string> names) => new(Entries, [.. names]);

    /// <summary>A name of the state if it has no weights, or else a combination.</summary>
    internal sealed record Entry(string Name, ImmutableArray<KeyValuePair<string, double>>? Weights);
}
