namespace EquationFree.Process;

/// <summary>Marks the refusal of an option with its key in a job file, so that the command can point at the line.</summary>
internal static class JobKey
{
    private const string Name = "EquationFree.JobKey";

    /// <param name="key">A dotted key within <c>[simulator]</c>, or <c>parameters.NAME</c>.</param>
    /// <param name="message">What is wrong.</param>
    /// <param name="cause">The failure underneath, if any.</param>
    public static ArgumentException Error(string key, string message, Exception? cause = null) =>
        new(message, cause) { Data = { [Name] = key } };

    /// <summary>Marks whatever is refused while an option is read.</summary>
    public static T Reading<T>(string key, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (ArgumentException error)
        {
            error.Data[Name] ??= key;
            throw;
        }
    }

    public static string? Of(ArgumentException error) => error.Data[Name] as string;
}
