namespace EquationFree.Cli;

/// <summary>
/// The one JSON document of a run. Results are written as they finish, so that a long table takes no memory, and
/// <see cref="Finish"/> makes the document whole wherever the run stopped.
/// </summary>
internal sealed class JsonOutput : IDisposable
{
    private const int FlushBytes = 1 << 16;

    private readonly Stream stream;

    public JsonOutput(Stream stream)
    {
        this.stream = stream;
        Writer = new Utf8JsonWriter(stream);
        Writer.WriteStartObject();
    }

    public Utf8JsonWriter Writer { get; }

    public void Text(string name, string value) => Writer.WriteString(name, value);

    public void Number(string name, double? value)
    {
        Writer.WritePropertyName(name);
        Value(value ?? double.NaN);
    }

    public void Numbers(string name, double[]? values)
    {
        Writer.WritePropertyName(name);
        Numbers(values);
    }

    public void Numbers(double[]? values)
    {
        if (values is null)
        {
            Writer.WriteNullValue();
            return;
        }

        Writer.WriteStartArray();
        Array.ForEach(values, Value);
        Writer.WriteEndArray();
    }

    public void Texts(string name, IEnumerable<string> texts)
    {
        Writer.WriteStartArray(name);
        foreach (string text in texts)
        {
            Writer.WriteStringValue(text);
        }

        Writer.WriteEndArray();
    }

    public void Flag(string name, bool? value)
    {
        Writer.WritePropertyName(name);
        Writer.WriteRawValue(value switch { true => "true", false => "false", null => "null" });
    }

    public void Objects<T>(string name, IEnumerable<T> items, Action<T> writeFields)
    {
        Writer.WriteStartArray(name);
        foreach (T item in items)
        {
            Object(() => writeFields(item));
        }

        Writer.WriteEndArray();
    }

    /// <summary>Adds an object to the list that is open.</summary>
    public void Object(Action writeFields)
    {
        Writer.WriteStartObject();
        writeFields();
        Writer.WriteEndObject();
    }

    /// <summary>Ends the list of results, if one is open, and the document.</summary>
    public void Finish(Summary summary, string? error)
    {
        if (Writer.CurrentDepth > 1)
        {
            Writer.WriteEndArray();
        }

        summary.WriteFields(this);
        if (error is not null)
        {
            Text("error", error);
        }

        Writer.WriteEndObject();
        Writer.Flush();
        stream.Write("\n"u8);
    }

    public void Dispose() => Writer.Dispose();

    private void Value(double value)
    {
        if (!double.IsFinite(value))
        {
            Writer.WriteNullValue();
        }
        else if (value == 0 && double.IsNegative(value))
        {
            // Readers that take -0 for a whole number lose its sign.
            Writer.WriteRawValue("-0.0");
        }
        else
        {
            Writer.WriteNumberValue(value);
        }

        if (Writer.BytesPending > FlushBytes)
        {
            Writer.Flush();
        }
    }
}
