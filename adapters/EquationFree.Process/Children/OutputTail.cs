namespace EquationFree.Process;

/// <summary>The last few kilobytes that a program wrote to one stream.</summary>
internal sealed class OutputTail
{
    private const int ShownLines = 12;
    private const int ShownWidth = 200;

    private readonly byte[] bytes = new byte[8192];
    private int length;

    public string Text
    {
        get
        {
            lock (bytes)
            {
                return Encoding.UTF8.GetString(bytes, 0, length);
            }
        }
    }

    /// <summary>Makes a program's text safe for a terminal, and short enough for a message.</summary>
    public static string Printable(ReadOnlySpan<char> text, int width = ShownWidth)
    {
        string shown = text.Length > width ? $"{text[..(width / 2)]}...{text[^(width / 2)..]}" : text.ToString();
        return string.Concat(shown.Select(c => char.IsControl(c) ? (char.IsWhiteSpace(c) ? ' ' : '?') : c));
    }

    public void Append(ReadOnlySpan<byte> data)
    {
        data = data[Math.Max(0, data.Length - bytes.Length)..];
        lock (bytes)
        {
            int kept = Math.Min(length, bytes.Length - data.Length);
            bytes.AsSpan(length - kept, kept).CopyTo(bytes);
            data.CopyTo(bytes.AsSpan(kept));
            length = kept + data.Length;
        }
    }

    /// <summary>The last lines under a heading, each on a new line; nothing if there are none.</summary>
    public string Show(string stream)
    {
        string[] lines =
            Text.Split(['\n', '\r'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return lines.Length == 0
            ? ""
            : $"\n  End of its {stream}:" + string.Concat(
                lines.TakeLast(ShownLines).Select(line => $"\n    {Printable(line)}"));
    }
}
