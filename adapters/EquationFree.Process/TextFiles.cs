using System.Text.Unicode;

namespace EquationFree.Process;

/// <summary>Reads text whose encoding nobody has declared.</summary>
internal static class TextFiles
{
    public const int Limit = 512 << 20;
    public const string LimitText = "the limit of 512 MiB";

    /// <summary>All the bytes, without a byte-order mark, and as UTF-8 if they were UTF-16.</summary>
    /// <exception cref="IOException">They cannot be read, or there are too many.</exception>
    public static ArraySegment<byte> Read(Stream source)
    {
        if (source.CanSeek && source.Length > Limit)
        {
            throw new IOException($"It is larger than {LimitText}.");
        }

        using var all = new MemoryStream(source.CanSeek ? (int)source.Length : 0);
        Span<byte> buffer = stackalloc byte[16 * 1024];
        while (source.Read(buffer) is > 0 and int count)
        {
            all.Write(all.Length + count <= Limit
                ? buffer[..count]
                : throw new IOException($"It is larger than {LimitText}."));
        }

        var bytes = new ArraySegment<byte>(all.GetBuffer(), 0, (int)all.Length);
        return bytes.AsSpan() switch
        {
            [0xEF, 0xBB, 0xBF, ..] => bytes[3..],
            [0xFF, 0xFE, .. var rest] => Encoding.UTF8.GetBytes(Encoding.Unicode.GetString(rest)),
            [0xFE, 0xFF, .. var rest] => Encoding.UTF8.GetBytes(Encoding.BigEndianUnicode.GetString(rest)),
            _ => bytes,
        };
    }

    public static string Decode(ReadOnlySpan<byte> bytes) =>
        (Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1).GetString(bytes);
}
