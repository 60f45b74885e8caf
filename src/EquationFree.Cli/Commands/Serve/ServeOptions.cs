using System.CommandLine;
using EquationFree.Grpc;
using static EquationFree.Cli.CommonOptions;

namespace EquationFree.Cli;

/// <summary>The options of <c>eqfree serve</c>. They win over the environment.</summary>
internal static class ServeOptions
{
    private const string ListenVariable = "EQFREE_LISTEN";

    private static readonly Option<string> Listen = Valued<string>(
        "--listen", "host:port", "Where to listen; port 0 is any free one. Omitted: EQFREE_LISTEN, or else 127.0.0.1:50051.");
    private static readonly Option<string> Certificate =
        Valued<string>("--certificate-file", "FILE.pem", "The server's certificate, which turns TLS on.");
    private static readonly Option<string> Key = Valued<string>("--key-file", "FILE.pem", "The certificate's private key.");
    private static readonly Option<string> Token =
        Valued<string>("--token-file", "FILE", "Holds the word that clients must send. Omitted: EQFREE_TOKEN, if it is set.");
    private static readonly Option<bool> Insecure =
        new("--insecure") { Description = "Allow an address that other machines can reach without TLS or without a token." };
    private static readonly Option<int?> Steps =
        Valued<int?>("--max-burst-steps", "N", "The most steps in a burst. Omitted: a million.");
    private static readonly Option<int?> Bytes = Valued<int?>("--max-message-bytes", "N", "The largest message. Omitted: 1 GiB.");

    public static Option[] All => [Listen, Certificate, Key, Token, Insecure, Steps, Bytes];

    /// <summary>The server's options, and where its address came from.</summary>
    public static (TimestepperServerOptions Options, Place Source) Read(ParseResult given)
    {
        TimestepperServerOptions options = At(Secrets.Token, TimestepperServerOptions.FromEnvironment);
        bool inherits = given.GetValue(Listen) is null && Environment.GetEnvironmentVariable(ListenVariable) is [_, ..];
        options = options with
        {
            Listen = inherits ? options.Listen : given.GetValue(Listen) ?? "127.0.0.1:50051",
            Insecure = given.GetValue(Insecure),
            CertificatePem = Text(given, Certificate) ?? options.CertificatePem,
            KeyPem = Text(given, Key) ?? options.KeyPem,
        };
        At($"{Certificate.Name} and {Key.Name}", () => ServerSecurity.Tls(options));
        options = At(Token.Name, () => options with { Token = Text(given, Token) ?? options.Token });
        options = At(Steps.Name, () => options with { MaxBurstSteps = given.GetValue(Steps) ?? options.MaxBurstSteps });
        options = At(Bytes.Name, () => options with { MaxMessageBytes = given.GetValue(Bytes) ?? options.MaxMessageBytes });

        // Before the simulator is started, which may take long.
        string source = inherits ? ListenVariable : Listen.Name;
        At(source, () => ListenAddress.Check(options));
        return (options, new Place(source));
    }

    private static string? Text(ParseResult given, Option<string> file) =>
        given.GetValue(file) is { } path ? CredentialFile.Read(path, new Place(file.Name).Error) : null;

    private static T At<T>(string source, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (ArgumentException error)
        {
            throw new Place(source).Error(
                error.Message.Replace("set the insecure option", "add --insecure", StringComparison.Ordinal));
        }
    }
}
