using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Net.Client;

namespace EquationFree.Grpc.Tests;

/// <summary>TLS, tokens, health and limits, the same for both servers.</summary>
public sealed class SecurityTests : IDisposable
{
    private const string Token = "correct-horse";

    private static readonly ITimestepper Doubling = Timestepper.Create(["u[50]"], (u, _, _) => [.. u.Select(x => 2 * x)]);
    private static readonly double[] Ones = [.. Enumerable.Repeat(1.0, 50)];

    private readonly ScratchFolder folder = new();
    private readonly Authority authority = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_csharp_server_admits_only_the_token_over_tls()
    {
        await using TimestepperServer server = await TimestepperServer.StartAsync(
            Doubling, new() { CertificatePem = authority.CertificatePem, KeyPem = authority.KeyPem, Token = Token + "\n" });
        AdmitsOnlyTheToken(server.Address);
    }

    [NeedsFact("python:grpc", "python:numpy")]
    public async Task The_python_server_admits_only_the_token_over_tls()
    {
        using var script = new PythonScript($"""
            equationfree.serve(lambda u, time, step: 2 * u, ["u[50]"], token_file=r"{folder.Write("token", Token + "\r\n")}",
                               certificate_file=r"{folder.Write("server.pem", authority.CertificatePem)}",
                               key_file=r"{folder.Write("key.pem", authority.KeyPem)}")
            """);
        AdmitsOnlyTheToken(await script.ReadyAsync());
    }

    [Fact]
    public async Task The_csharp_server_has_limits_and_tells_anyone_its_health()
    {
        await using TimestepperServer server =
            await TimestepperServer.StartAsync(Doubling, new() { Token = Token, MaxBurstSteps = 10, MaxMessageBytes = 2064 });
        await HasLimitsAndHealth(server.Address);
    }

    [NeedsFact("python:grpc", "python:numpy", "printenv")]
    public async Task The_python_server_has_limits_and_health_and_keeps_its_token_from_children()
    {
        using var script = new PythonScript("""
            import subprocess
            def advance(u, time, step):
                assert subprocess.run(["printenv", "EQFREE_TOKEN"], capture_output=True).stdout == b""
                return 2 * u
            equationfree.serve(advance, ["u[50]"], max_burst_steps=10, max_message_bytes=2064)
            """, token: Token);
        await HasLimitsAndHealth(await script.ReadyAsync());
    }

    // These stop short of a socket.
    [Theory]
    [InlineData(true, false, "has no token")]
    [InlineData(false, true, "has no TLS")]
    public void Half_of_the_protection_does_not_open_an_address(bool tls, bool token, string words) =>
        Assert.Contains(words, Assert.Throws<ArgumentException>(() => ListenAddress.Check(new()
        {
            Listen = "0.0.0.0:0",
            CertificatePem = tls ? authority.CertificatePem : null,
            Token = token ? Token : null,
        })).Message);

    [Fact]
    public void A_token_is_not_sent_in_clear_to_another_host() => Assert.Contains("in clear", Assert.Throws<ArgumentException>(
        () => new Connection(new Uri("http://node.invalid:1"), new() { Token = Token }, null)).Message);

    [Fact]
    public async Task Bad_credentials_are_refused_and_none_is_quoted()
    {
        string[] texts =
        [
            Assert.Throws<ArgumentException>(() => new GrpcOptions { Token = $"{Token} staple" }).Message,
            Assert.Throws<ArgumentException>(() => new TimestepperServerOptions { Token = "\n" }).Message,
            Assert.Throws<ArgumentException>(() => new GrpcOptions { AuthorityPem = Token }).Message,
            Assert.Throws<ArgumentException>(() => GrpcTimestepper.Connect(new Uri($"http://me:{Token}@127.0.0.1:1"))).Message,
            $"{new GrpcOptions { Token = Token }} {new TimestepperServerOptions { Token = Token, KeyPem = Token }}",
        ];
        Assert.All(texts, text => Assert.DoesNotContain(Token, text));
        foreach (string? key in new[] { null, "nonsense", new Authority().KeyPem })
        {
            await Assert.ThrowsAsync<ArgumentException>(
                () => TimestepperServer.StartAsync(Doubling, new() { CertificatePem = authority.CertificatePem, KeyPem = key }));
        }
    }

    [NeedsFact("sh", "env")]
    public void A_launched_script_that_prints_its_secrets_does_not_get_them_into_a_message() =>
        Assert.Matches(@"token \*\*\*\s+-+BEGIN PRIVATE KEY-+(\s+\*\*\*)+\s+-+END", Assert.Throws<SimulatorException>(() =>
            GrpcTimestepper.Launch(
                ["sh", "-c", "echo token $EQFREE_TOKEN; echo \"$EQFREE_KEY\""], folder.Root, new() { Launcher = ["env"] })).Message);

    [NeedsFact("sh", "env")]
    public async Task A_launched_server_must_show_the_certificate_that_it_was_given()
    {
        await using TimestepperServer other = await TimestepperServer.StartAsync(
            Doubling, new() { CertificatePem = authority.CertificatePem, KeyPem = authority.KeyPem });
        Assert.Contains("no trusted TLS", Assert.Throws<SimulatorException>(() => GrpcTimestepper.Launch(
            ["sh", "-c", $"echo EQFREE_READY {other.Address}; sleep 600"], folder.Root, new() { Launcher = ["env"] })).Message);
    }

    private static string Refusal(Uri address, GrpcOptions options) =>
        Assert.Throws<SimulatorException>(() => GrpcTimestepper.Connect(address, options)).Message;

    private static async Task HasLimitsAndHealth(Uri address)
    {
        Assert.Contains("needs a token", Refusal(address, new()));
        using var client = GrpcTimestepper.Connect(address, new() { Token = Token });
        Assert.Contains(
            "limit of 10. Raise its max_burst_steps", Assert.Throws<SimulatorException>(() => client.Run(Ones, count: 11)).Message);
        Assert.Contains(
            "server's limit of 2064. Raise its max_message_bytes", Assert.Throws<SimulatorException>(() => client.Run(Ones, count: 6)).Message);
        Assert.Equal(32, client.Run(Ones, count: 5)[^1]);
        using var modest = GrpcTimestepper.Connect(address, new() { Token = Token, MaxMessageBytes = 1024 });
        Assert.Contains(
            "client's limit of 1024", Assert.Throws<SimulatorException>(() => modest.Run(Ones, count: 3)).Message);

        using var handler = new SocketsHttpHandler { UseProxy = false };
        using var channel = GrpcChannel.ForAddress(address, new() { HttpHandler = handler });
        var health = new Health.HealthClient(channel);
        var serving = new HealthCheckResponse { Status = HealthCheckResponse.Types.ServingStatus.Serving };
        Assert.Equal(serving, health.Check(new()));
        Assert.Equal(serving, health.Check(new() { Service = "equationfree.v1.Timestepper" }));
        Assert.Equal(StatusCode.NotFound, Assert.Throws<RpcException>(() => health.Check(new() { Service = "other" })).StatusCode);
        using AsyncServerStreamingCall<HealthCheckResponse> watch = health.Watch(new());
        Assert.True(await watch.ResponseStream.MoveNext().WaitAsync(Bursts.Patience));
        Assert.Equal(serving, watch.ResponseStream.Current);
    }

    private void AdmitsOnlyTheToken(Uri address)
    {
        var good = new GrpcOptions { Token = Token, AuthorityPem = authority.RootPem };
        Assert.Contains("needs a token", Refusal(address, good with { Token = null }));
        Assert.Contains("does not accept the token", Refusal(address, good with { Token = Token[..^1] }));
        Assert.Contains("ca_file", Refusal(address, good with { AuthorityPem = null }));
        Assert.Contains("ca_file", Refusal(address, good with { AuthorityPem = new Authority().RootPem }));
        Assert.Contains("NameMismatch", Refusal(new UriBuilder(address) { Host = "localhost" }.Uri, good));
        using var client = GrpcTimestepper.Connect(address, good);
        Assert.Equal(2, client.Run(Ones)[0]);
    }
}
