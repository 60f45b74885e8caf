using System.Net;
using Grpc.Core;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;

namespace EquationFree.Grpc.Tests;

/// <summary>A client and a server of bare bytes, which can break the contract as ours cannot.</summary>
internal static class RawGrpc
{
    private static readonly Marshaller<byte[]> Bytes = Marshallers.Create(bytes => bytes, bytes => bytes);

    public static byte[] Advance(Uri address, byte[] request)
    {
        using var handler = new SocketsHttpHandler { UseProxy = false };
        using var channel = GrpcChannel.ForAddress(address, new() { HttpHandler = handler });
        return channel.CreateCallInvoker().BlockingUnaryCall(Method("Advance"), null, default, request);
    }

    public static async Task<WebApplication> ServeAsync(params (string Name, Func<byte[]> Reply)[] methods)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = HttpProtocols.Http2));
        builder.Services.AddGrpc();
        ServerServiceDefinition.Builder service = ServerServiceDefinition.CreateBuilder();
        foreach ((string name, Func<byte[]> reply) in methods)
        {
            service.AddMethod(Method(name), (byte[] _, ServerCallContext _) => Task.FromResult(reply()));
        }

        WebApplication host = builder.Build();
        host.MapGrpcService(service.Build());
        await host.StartAsync();
        return host;
    }

    public static Uri Address(this WebApplication host) => new(host.Urls.Single());

    // The service's name comes from the .proto file, so that a slip in the product's own spelling shows.
    private static Method<byte[], byte[]> Method(string name) =>
        new(MethodType.Unary, V1.TimestepperReflection.Descriptor.Services[0].FullName, name, Bytes, Bytes);
}
