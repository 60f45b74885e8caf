using EquationFree.Grpc;

namespace EquationFree.Cli;

/// <summary>The simulators that are reached over gRPC.</summary>
internal static class Servers
{
    public static ITimestepper Connect(Section simulator, CancellationToken token)
    {
        Setting key = simulator["grpc"]!;
        Setting address = key.Items() is [var only] ? only : throw key.Error("Give the address of one server.");
        return Uri.TryCreate(address.Text(), UriKind.Absolute, out Uri? uri) && uri.Scheme is "http" or "https"
            ? key.Blame(() => GrpcTimestepper.Connect(uri, Options(simulator), token))
            : throw address.Expected("an address such as \"http://127.0.0.1:50051\"");
    }

    public static ITimestepper Launch(Job job, CancellationToken token)
    {
        Setting key = job["simulator"]["launch"]!;
        return key.Blame(() => GrpcTimestepper.Launch(key.Words(), job.Folder, Options(job["simulator"]), token));
    }

    private static GrpcOptions Options(Section simulator) => new() { Timeout = SimulatorKind.TimeoutOf(simulator) };
}
