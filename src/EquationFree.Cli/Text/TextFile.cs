using System.Text.Unicode;

namespace EquationFree.Cli;

/// <summary>The one place where job files and tables are decoded and held to the limits.</summary>
internal static class TextFile
{
    /// <summary>The file's text, with every line ending as <c>\n</c>.</summary>
    /// <param name="path">The file.</param>
    /// <param name="unreadable">Makes the error for a file that cannot be had, at the key that named it.</param>
    public static string Read(string path, Func<string, InputException> unreadable)
    {
        try
        {
            return Directory.Exists(path)
                ? throw unreadable($"{path} is a folder, not a file.")
                : Decode(ReadBytes(path), path);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw unreadable($"There is no file '{path}'.");
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw unreadable($"Cannot read {path}: {error.Message}");
        }
    }

    public static string Decode(ReadOnlySpan<byte> bytes, string source)
    {
        // DOS programs end a file with Ctrl-Z.
        string text = EncodingOf(bytes).GetString(bytes).TrimStart('\uFEFF').TrimEnd('\u001A');
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw new Place(source).Error("This is not a text file. Save a spreadsheet as CSV.");
        }

        text = text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        CheckLines(text, source, Limits.LineLength);
        return text;
    }

    public static void CheckLines(ReadOnlySpan<char> text, string source, int longest)
    {
        int number = 0;
        foreach (Range line in text.Split('\n'))
        {
            number++;
            if (text[line].Length > longest)
            {
                throw new Place(source, number).Error($"The line is longer than the limit of {longest} characters.");
            }
        }
    }

    private static Encoding EncodingOf(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
        [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,

        // Code pages agree on digits, and a name that is decoded wrongly matches nothing, so this guess is safe.
        _ => Utf8.IsValid(bytes) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252)!,
    };

    private static ReadOnlySpan<byte> ReadBytes(string path)
    {
        // A spreadsheet may still have the file open, and a pipe does not know its length.
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        long known = file.CanSeek ? file.Length : 0;
        var bytes = new MemoryStream(known > Limits.FileBytes ? throw TooLarge() : (int)known);
        byte[] block = new byte[1 << 16];
        while (file.Read(block) is > 0 and int count)
        {
            bytes.Write(block, 0, bytes.Length + count > Limits.FileBytes ? throw TooLarge() : count);
        }

        return bytes.GetBuffer().AsSpan(0, (int)bytes.Length);

        InputException TooLarge() =>
            new Place(path).Error($"The file is larger than the limit of {Limits.FileBytes >> 20} MiB.");
    }
}
