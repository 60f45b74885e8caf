using System.Text.RegularExpressions;

namespace EquationFree.Cli;

/// <summary>Adds the line at fault to a syntax error, and the remedy for slips that people new to TOML make.</summary>
internal static class TomlAdvice
{
    private static readonly (string Pattern, string Remedy)[] Slips =
    [
        ("[“”‘’]", "Use straight quotes."),
        ("[\u00A0\u200B]", "The line has a no-break or invisible space; type it again."),
        (@"^\w+\[\d+\]\s*=", "Put the name of an element in quotes: \"rho[3]\" = 1."),
        (@"=\s*""[^""]*\\", "Write a path with / or in single quotes."),
        (@"=\s*[-+]?(\.\d|\d+\.(\D|$)|\d+,\d|[\d.]+[dD][-+]?\d)", "Write numbers like 0.25, 1.0 and 1e-3."),
        (@"=\s*(True|False|TRUE|FALSE)", "Write true and false in lower case."),
        (@"=\s*\[?\s*[A-Za-z]", "Put text in quotes."),
    ];

    public static string Explain(string cause, string text, int lineNumber)
    {
        string[] lines = text.Split('\n');
        string line = (lines.ElementAtOrDefault(lineNumber - 1) ?? lines[^1]).Trim(' ', '\t');
        string start = line[..Math.Min(line.Length, 200)];
        string? remedy = Slips.FirstOrDefault(slip => Regex.IsMatch(start, slip.Pattern)).Remedy;
        cause = cause.Length > 200 ? cause[..200] : cause.TrimEnd('.', ' ', '\n');
        return $"{Wording.Quote(start)} is not valid TOML: {cause}. {remedy}".TrimEnd();
    }
}
