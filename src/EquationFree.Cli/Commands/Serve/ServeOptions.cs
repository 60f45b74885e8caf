using System.CommandLine;
using EquationFree.Grpc;
using EquationFree.Process;

namespace EquationFree.Cli;

/// <summary>The options of <c>eqfree serve</c>. They win over the environment.</summary>
internal sealed class ServeOptions
{
    private const string ListenVariable = "EQFREE_LISTEN";

    private readonly Option<string> listen = Valued<string>(
        "--listen", "host:port", "Where to listen; port 0 is any free one. Omitted: EQFREE_LISTEN, or else 127.0.0.1:50051.");
    private readonly Option<string> certificate =
        Valued<string>("--certificate-file", "FILE.pem", "The server's certificate, which turns TLS on.");
    private readonly Option<string> key = Valued<string>("--key-file", "FILE.pem", "The certificate's private key.");
    private readonly Option<string> token =
        Valued<string>("--token-file", "FILE", "Holds the word that clients must send. Omitted: EQFREE_TOKEN, if it is set.");
    private readonly Option<bool> insecure =
        new("--insecure") { Description = "Allow an address that other machines can reach without TLS or without a token." };
    private readonly Option<int?> steps = Valued<int?>("--max-burst-steps", "N", "The most steps in a burst. Omitted: a million.");
    private readonly Option<int?> bytes = Valued<int?>("--max-message-bytes", "N", "The largest message. Omitted: 1 GiB.");

    public Command AddTo(Command command)
    {
        Array.ForEach<Option>([listen, certificate, key, token, insecure, steps, bytes], command.Options.Add);
        return command;
    }

    /// <summary>The server's options, and where its address came from.</summary>
    public (TimestepperServerOptions Options, Place Source) Read(ParseResult given)
    {
        TimestepperServerOptions options = At(Secrets.Token, TimestepperServerOptions.FromEnvironment);
        bool inherits = given.GetValue(listen) is null && Environment.GetEnvironmentVariable(ListenVariable) is [_, ..];
        options = options with
        {
            Listen = inherits ? options.Listen : given.GetValue(listen) ?? "127.0.0.1:50051",
            Insecure = given.GetValue(insecure),
            CertificatePem = Text(given, certificate) ?? options.CertificatePem,
            KeyPem = Text(given, key) ?? options.KeyPem,
        };
        At($"{certificate.Name} and {key.Name}", () => Admission.Tls(options));
        options = At(token.Name, () => options with { Token = Text(given, token) ?? options.Token });
        options = At(steps.Name, () => options with { MaxBurstSteps = given.GetValue(steps) ?? options.MaxBurstSteps });
        options = At(bytes.Name, () => options with { MaxMessageBytes = given.GetValue(bytes) ?? options.MaxMessageBytes });

        // Before the simulator is started, which may take long.
        string source = inherits ? ListenVariable : listen.Name;
        At(source, () => ListenAddress.Check(options));
        return (options, new Place(source));
    }

    private static Option<T> Valued<T>(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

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
