namespace EquationFree.Cli;

/// <summary>A resume file that this process has locked, and what its first line says.</summary>
internal sealed record SavedRun(RecordFile File, string Command, Fingerprint Job)
{
    private const string Format = "eqfree-resume";
    private const int Version = 1;

    private static ReadOnlySpan<byte> Opening => "{\"format\":\"eqfree-resume\","u8;

    /// <summary>Reads the first line. Null: the file's run ended before it had written that line.</summary>
    public static SavedRun? Read(RecordFile file)
    {
        byte[] line = file.Read(file.Lines().FirstOrDefault());
        int shared = line.CommonPrefixLength(Opening);
        if (line is not [.., (byte)'\n'] && shared == Math.Min(line.Length, Opening.Length))
        {
            return null;
        }

        return Interpret(file, 1, () =>
        {
            // A later version may use another checksum, so the version is read first.
            JsonElement header = JsonElement.Parse(line);
            int version = header.GetProperty("version").GetInt32();
            return version > Version
                ? throw new Place(file.Name).Error($"A newer eqfree wrote this file: its format has version {version}, "
                    + $"and this one reads up to {Version}. Resume with the newer eqfree, or leave out --resume.")
                : shared == Opening.Length && RecordFile.Parse(line) is not null
                    ? new SavedRun(file, header.GetProperty("command").GetString()!, Fingerprint.ReadFrom(header))
                    : throw Damaged(file, 1);
        });
    }

    /// <summary>Runs code that takes a record apart, and reports a field that is missing or unfit as damage.</summary>
    public static T Interpret<T>(RecordFile file, int line, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException
            or FormatException or ArgumentException)
        {
            throw Damaged(file, line);
        }
    }

    public static InputException Damaged(RecordFile file, int line) => new Place(file.Name, line).Error(
        "The resume file is damaged here, and is left as it is. "
        + (line > 1 ? "To keep the work before this line, cut the file off there. " : "")
        + "To start afresh, leave out --resume.");

    public void WriteHeader() => File.Append(json =>
    {
        json.Text("format", Format);
        json.Writer.WriteNumber("version", Version);
        json.Text("command", Command);
        Job.WriteTo(json.Writer);
    });

    /// <summary>Every record after the first line. Bad lines are a torn end, unless a sound one follows them.</summary>
    public IEnumerable<(int Line, Extent Extent, JsonElement Record)> Records()
    {
        int? firstBad = null;
        foreach ((int i, Extent extent) in File.Lines().Index().Skip(1))
        {
            if (RecordFile.Parse(File.Read(extent)) is { } record)
            {
                yield return firstBad is int line ? throw Damaged(File, line) : (i + 1, extent, record);
            }
            else
            {
                firstBad ??= i + 1;
            }
        }
    }

    public string[] Changes(string command, Fingerprint job) => command == Command ? Job.Changes(job) : ["the command"];
}
