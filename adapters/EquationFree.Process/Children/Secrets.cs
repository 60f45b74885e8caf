namespace EquationFree.Process;

/// <summary>The environment variables that secure a server. They are for this process, and no child inherits them.</summary>
internal static class Secrets
{
    public const string Token = "EQFREE_TOKEN";
    public const string Certificate = "EQFREE_CERTIFICATE";
    public const string Key = "EQFREE_KEY";
    public const string ClientHost = "EQFREE_CLIENT_HOST";

    /// <summary>Kept so that a second server in this process is not left open.</summary>
    private static readonly ConcurrentDictionary<string, string> Taken = new();

    /// <summary>Reads a variable and removes it, from native code's view too. Null if it is unset or empty.</summary>
    public static string? Take(string name)
    {
        if (Environment.GetEnvironmentVariable(name) is { Length: > 0 } value)
        {
            Taken[name] = value;
            Environment.SetEnvironmentVariable(name, null);
            _ = OperatingSystem.IsWindows() ? 0 : Posix.Unset(name);
        }

        return Taken.GetValueOrDefault(name);
    }

    public static ProcessStartInfo Withhold(ProcessStartInfo start)
    {
        Array.ForEach([Token, Certificate, Key, ClientHost], name => start.Environment.Remove(name));
        return start;
    }
}
