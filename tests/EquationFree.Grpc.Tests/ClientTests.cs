using Google.Protobuf;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;

namespace EquationFree.Grpc.Tests;

/// <summary>The client against servers that break the contract.</summary>
public sealed class ClientTests
{
    private static readonly byte[] TwoScalars =
        new V1.DescribeResponse { Variables = { new V1.Variable { Name = "x" }, new V1.Variable { Name = "y", Size = 1 } } }
        .ToByteArray();

    [Theory]
    [InlineData("{}", "at least one variable")]
    [InlineData("""{"variables":[{"name":"x"},{"name":"x"}]}""", "Two variables")]
    [InlineData("""{"variables":[{}]}""", "cannot name a variable")]
    [InlineData("""{"variables":[{"name":"x","size":4294967295}]}""", "4294967295 values, and the limit")]
    [InlineData("""{"variables":[{"name":"x"}],"initialState":[1,2]}""", "has 2 values")]
    [InlineData("""{"variables":[{"name":"x"}],"nativeStep":-1}""", "native step")]
    [InlineData("""{"variables":[{"name":"x"}],"parameters":[{"name":"k","defaultValue":"NaN"}]}""", "'k' is NaN")]
    [InlineData("""{"variables":[{"name":"x"}],"ranges":[{"first":4294967295,"count":2,"lower":0}]}""", "too long")]
    [InlineData("""{"variables":[{"name":"x"}],"ranges":[{"count":1,"lower":1,"upper":0}]}""", "below the upper one")]
    [InlineData("""{"variables":[{"name":"x"}],"ranges":[{"count":1,"period":-1}]}""", "must be positive")]
    public async Task A_senseless_description_is_the_servers_fault(string json, string words)
    {
        await using WebApplication server =
            await RawGrpc.ServeAsync(("Describe", V1.DescribeResponse.Parser.ParseJson(json).ToByteArray));
        var error = Assert.Throws<SimulatorException>(() => GrpcTimestepper.Connect(server.Address()));
        Assert.Contains(words, error.Message);
        Assert.Contains(server.Address().Authority, error.Message);
    }

    [Theory]
    [InlineData("""{"states":[1,2]}""", "returned 2 values, but 2 steps of 2 values make 4", false)]
    [InlineData("""{"states":[1,2,3,4,5]}""", "returned 5 values", false)]
    [InlineData("""{"states":[1,2,3,"Infinity"]}""", "Infinity for y", true)]
    [InlineData("""{"states":[1,2,3,4],"timeReached":1.5}""", "reach time 2, but its clock says 1.5", false)]
    [InlineData("""{"states":[1,2,3,4],"timeReached":0}""", "its clock says 0", false)]
    [InlineData("""{"states":[1,2,3,4],"timeReached":"NaN"}""", "its clock says NaN", false)]
    public async Task A_bad_reply_is_never_a_result_and_spoils_no_later_one(string json, string words, bool refusal)
    {
        Queue<string> replies = new([json, """{"states":[5,6]}"""]);
        await using WebApplication server =
            await Serve(() => V1.AdvanceResponse.Parser.ParseJson(replies.Dequeue()).ToByteArray());
        using var client = GrpcTimestepper.Connect(server.Address());
        var error = Assert.ThrowsAny<SimulatorException>(() => client.Run([0, 0], count: 2));
        Assert.Contains(words, error.Message);
        Assert.Equal(refusal, error is StateRefusedException);
        Assert.Equal([5, 6], client.Run([0, 0]));
    }

    [Fact]
    public async Task An_unreadable_reply_is_named_as_such()
    {
        await using WebApplication server = await Serve(() => [0x0A, 0x10, 0xFF]);
        using var client = GrpcTimestepper.Connect(server.Address());
        Assert.Contains("cannot be read", Assert.Throws<SimulatorException>(() => client.Run([0, 0])).Message);
    }

    [Fact]
    public async Task Only_out_of_range_is_a_refusal_and_no_status_leaks()
    {
        StatusCode code = default;
        await using WebApplication server = await Serve(() => throw new RpcException(new Status(code, "because")));
        using var client = GrpcTimestepper.Connect(server.Address());
        for (code = StatusCode.Cancelled; code <= StatusCode.Unauthenticated; code++)
        {
            var error = Assert.ThrowsAny<SimulatorException>(() => client.Run([0, 0]));
            Assert.Equal(code == StatusCode.OutOfRange, error is StateRefusedException);
            Assert.Contains(server.Address().Authority, error.Message);
            Assert.DoesNotContain("RpcException", error.ToString());
        }
    }

    [Fact]
    public async Task Another_kind_of_server_is_recognised()
    {
        await using WebApplication server = await RawGrpc.ServeAsync(("Greet", () => []));
        var error = Assert.Throws<SimulatorException>(() => GrpcTimestepper.Connect(server.Address()));
        Assert.Contains("is not an EquationFree simulator", error.Message);
    }

    [Fact]
    public async Task A_burst_is_one_call_and_a_malformed_one_is_none()
    {
        int calls = 0;
        await using WebApplication server = await Serve(() =>
        {
            calls++;
            return new V1.AdvanceResponse { States = { new double[10] }, TimeReached = 6 }.ToByteArray();
        });
        using var client = GrpcTimestepper.Connect(server.Address());
        Assert.Equal(6, client.Advance(new Burst([0, 0], time: 1, step: 1, count: 5), new double[10]));
        Assert.Throws<ArgumentException>(() => client.Run([0, 0, 0]));
        Assert.Contains(
            "max_burst_steps", Assert.Throws<SimulatorException>(() => client.Run([0, 0], count: 1_000_001)).Message);
        Assert.Equal(1, calls);
    }

    private static Task<WebApplication> Serve(Func<byte[]> advance) =>
        RawGrpc.ServeAsync(("Describe", () => TwoScalars), ("Advance", advance));
}
