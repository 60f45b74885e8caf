namespace EquationFree.Cli;

/// <summary>Reads a token, a key or a certificate. Errors leave out the file's name, in case it is the secret itself.</summary>
internal static class CredentialFile
{
    public static string Read(string path, Func<string, InputException> error) =>
        TextFile.Read(path, _ => error("The file does not exist or cannot be read."));
}
