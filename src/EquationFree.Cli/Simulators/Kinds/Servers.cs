using EquationFree.Grpc;
using EquationFree.Process;

namespace EquationFree.Cli;

/// <summary>The simulators that are reached over gRPC.</summary>
internal static class Servers
{
    public static Func<CancellationToken, ITimestepper>[] Connect(Job job)
    {
        Setting key = job["simulator"]["grpc"]!;
        GrpcOptions options = Options(job);
        if (options.Token is null && Environment.GetEnvironmentVariable(Secrets.Token) is [_, ..] token)
        {
            options = new Setting("the token", new Place(Secrets.Token), "").Blame(() => options with { Token = token });
        }

        return key.Items().Count == 0
            ? throw key.Expected("an address, or a list of them")
            : [.. key.Items().Select(address => Connect(address, options))];
    }

    public static Func<CancellationToken, ITimestepper> Launch(Job job)
    {
        Setting key = job["simulator"]["launch"]!;
        (string[] words, GrpcOptions options) = (key.Words(), Options(job));
        return token => key.Blame(() => GrpcTimestepper.Launch(words, job.Folder, options, token));
    }

    private static Func<CancellationToken, ITimestepper> Connect(Setting address, GrpcOptions options) =>
        Uri.TryCreate(address.Text(), UriKind.Absolute, out Uri? uri) && uri.Scheme is "http" or "https"
            ? token => address.Blame(() => GrpcTimestepper.Connect(uri, options, token))
            : throw address.Expected("an address such as \"http://127.0.0.1:50051\"");

    private static GrpcOptions Options(Job job)
    {
        Section keys = job["simulator"];
        var options = new GrpcOptions { Timeout = SimulatorKind.TimeoutOf(keys), Launcher = keys["launcher"]?.Words() ?? [] };
        void Apply(string name, Func<Setting, GrpcOptions> change) =>
            options = keys[name] is { } key ? key.Blame(() => change(key)) : options;

        Apply("token_file", key => options with { Token = CredentialFile.Read(job.PathOf(key), key.Error) });
        Apply("ca_file", key => options with { AuthorityPem = CredentialFile.Read(job.PathOf(key), key.Error) });
        Apply("max_burst_steps", key => options with { MaxBurstSteps = key.Whole() });
        Apply("max_message_bytes", key => options with { MaxMessageBytes = key.Whole() });
        return options;
    }
}
