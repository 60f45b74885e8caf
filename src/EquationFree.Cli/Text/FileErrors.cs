namespace EquationFree.Cli;

/// <summary>The exceptions by which .NET reports that a file cannot be read or written.</summary>
internal static class FileErrors
{
    public static bool Includes(Exception error) => error is IOException or UnauthorizedAccessException;

    /// <summary>Runs a file operation whose failure does no harm.</summary>
    public static void Ignore(Action operation)
    {
        try
        {
            operation();
        }
        catch (Exception error) when (Includes(error))
        {
        }
    }
}
