namespace EquationFree.Benchmarks;

/// <summary>Prints tables a row at a time, so that a long part shows its progress.</summary>
internal static class Markdown
{
    public static void Paragraph(string text) => Console.WriteLine($"\n{text}");

    public static void Table(params string[] headings)
    {
        Console.WriteLine();
        Row(headings);
        Row([.. headings.Select(_ => "---")]);
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    /// <summary>Starts the table that ends each part.</summary>
    public static void Targets() => Table("What", "Target", "Measured", "Met");

    /// <param name="what">The quantity.</param>
    /// <param name="target">Its bound, in words.</param>
    /// <param name="measured">The figure.</param>
    /// <param name="met">Null if the figure lacks a peer, and so proves nothing.</param>
    public static void Target(string what, string target, string measured, bool? met) =>
        Row(what, target, measured, met switch { true => "yes", false => "**no**", null => "unknown" });

    public static string Error(double error) => double.IsFinite(error) ? $"{error:0.0e0}" : "not converged";

    public static string Time(double seconds) => seconds switch
    {
        < 0.9995e-3 => $"{seconds * 1e6:G3} µs",
        < 0.9995 => $"{seconds * 1e3:G3} ms",
        _ => $"{seconds:F2} s",
    };
}
