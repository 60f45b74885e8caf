using System.Net;

namespace EquationFree.Cli;

/// <summary>The report's HTML. It takes only text, so that nothing from a job or a simulator can become markup.</summary>
internal sealed class Page
{
    private const int LongestText = 3000;

    private readonly StringBuilder top = new(), facts = new(), body = new();

    public static string Encode(string text) => WebUtility.HtmlEncode(Terminal.Escape(
        (text.Length > LongestText ? $"{text[..(LongestText / 2)]} … {text[^(LongestText / 2)..]}" : text)
            .Replace("\r\n", "\n", StringComparison.Ordinal),
        keepLines: true));

    /// <summary>Adds to what stands at the top, before any result.</summary>
    public void Alert(Verdict verdict, string label, string text) => top.Append(Notice(verdict, label, text));

    public void Fact(string name, string value) =>
        facts.Append($"<div><dt>{Encode(name)}</dt><dd>{Encode(value)}</dd></div>\n");

    public void Heading(string text) => body.Append($"<h2>{Encode(text)}</h2>\n");

    public void Note(string text) => body.Append($"<p class=\"note\">{Encode(text)}</p>\n");

    public void Finding(Verdict verdict, string label, string text) => body.Append(Notice(verdict, label, text));

    /// <summary>Adds a section of plots, unless none of them has anything to show.</summary>
    public void Figures(string heading, IEnumerable<Plot?> plots)
    {
        string[] figures =
            [.. plots.OfType<Plot>().Where(plot => plot.Series.Count > 0).Select(plot => new Drawing(plot).Markup())];
        if (figures.Length > 0)
        {
            Heading(heading);
            body.Append("<div class=\"figures\">\n").AppendJoin('\n', figures).Append("\n</div>\n");
        }
    }

    public void Table(IEnumerable<string> header, IEnumerable<IEnumerable<string>> rows) => body
        .Append("<div class=\"table\"><table>\n<tr>")
        .AppendJoin("", header.Select(name => $"<th>{Encode(name)}</th>")).Append("</tr>\n")
        .AppendJoin("", rows.Select(row => $"<tr>{string.Concat(row.Select(Cell))}</tr>\n")).Append("</table></div>\n");

    public string Markup(string command, string job) => $"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>eqfree {Encode(command)} {Encode(job)}</title>
        <style>
        {Style.Sheet}
        </style>
        </head>
        <body>
        <header>
        <h1>eqfree {Encode(command)} <span>{Encode(job)}</span></h1>
        {top}<dl>
        {facts}</dl>
        </header>
        <main>
        {body}</main>
        </body>
        </html>
        """;

    /// <summary>No number is long enough to be broken across lines.</summary>
    private static string Cell(string text) => $"<td{(text.Length > 24 ? " class=\"long\"" : "")}>{Encode(text)}</td>";

    private static string Notice(Verdict verdict, string label, string text) =>
        $"<p class=\"notice {Wording.Spell(verdict)}\"><b>{Encode(label)}</b> {Encode(text)}</p>\n";
}
