using EquationFree.Grpc;

namespace EquationFree.Cli;

/// <summary>The simulators that are reached over gRPC.</summary>
internal static class Servers
{
    public static Func<CancellationToken, ITimestepper>[] Connect(Job job)
    {
        Setting key = job["simulator"]["grpc"]!;
        GrpcOptions options = Options(job["simulator"]);
        return key.Items().Count == 0
            ? throw key.Expected("an address, or a list of them")
            : [.. key.Items().Select(address => Connect(address, options))];
    }

    public static Func<CancellationToken, ITimestepper> Launch(Job job)
    {
        Setting key = job["simulator"]["launch"]!;
        (string[] words, GrpcOptions options) = (key.Words(), Options(job["simulator"]));
        return token => key.Blame(() => GrpcTimestepper.Launch(words, job.Folder, options, token));
    }

    private static Func<CancellationToken, ITimestepper> Connect(Setting address, GrpcOptions options) =>
        Uri.TryCreate(address.Text(), UriKind.Absolute, out Uri? uri) && uri.Scheme is "http" or "https"
            ? token => address.Blame(() => GrpcTimestepper.Connect(uri, options, token))
            : throw address.Expected("an address such as \"http://127.0.0.1:50051\"");

    private static GrpcOptions Options(Section simulator) => new() { Timeout = SimulatorKind.TimeoutOf(simulator) };
}
