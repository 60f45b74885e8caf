namespace EquationFree.Process.Tests;

/// <summary>Started workers that are killed, hang and crash, through the command.</summary>
public sealed class WorkerTests : IDisposable
{
    private const int Kill = 9, Fault = 11, Terminate = 15, Stop = 19;

    private readonly FourKinds kinds = new();

    public void Dispose() => kinds.Dispose();

    [NeedsTheory("gcc", "python:grpc", "python:numpy")]
    [MemberData(nameof(FourKinds.Names), MemberType = typeof(FourKinds))]
    public void Only_a_crash_that_repeats_is_a_refusal(string kind)
    {
        kinds.WriteJob(kind, 4, "workers = 2");
        kinds.Arm(x: 1, Kill, times: 2);
        kinds.Arm(x: 2, Terminate);
        kinds.Arm(x: 3, Fault);
        kinds.Arm(x: 4, Fault, times: 20);
        EqfreeResult result = kinds.Lift().Expect(3);
        Assert.Equal(
            ["converged", "converged", "converged", "start-refused"],
            result.Json.GetProperty("results").EnumerateArray().Select(point => point.GetProperty("status").GetString()));
        Assert.All(Enumerable.Range(1, 3), x => Assert.Equal(x * x, result.State(x - 1)[1], 1e-6));
        Assert.Contains("segmentation fault", result.Json.GetProperty("results")[3].GetProperty("message").GetString());
        Assert.Empty(Directory.GetFiles(kinds.Folder.Root, "fault-?-9-*"));
    }

    [NeedsFact("gcc")]
    public void A_lone_program_that_hangs_is_started_again()
    {
        kinds.WriteJob("pipe", 2, "timeout = 1");
        kinds.Arm(x: 2, Stop);
        EqfreeResult result = kinds.Lift();
        FourKinds.AssertSquares(result, 2);
        Assert.Contains("sent again. The simulator timed out", result.Errors);
    }

    [NeedsFact("gcc")]
    public void A_program_that_is_always_killed_fails_the_run_and_refuses_nothing()
    {
        kinds.WriteJob("command", 1, "retries = 2");
        kinds.Arm(x: 1, Kill, times: 5);
        EqfreeResult result = kinds.Lift().Expect(3);
        Assert.Contains("lost 3 times. The simulator was killed", result.Errors);
        Assert.DoesNotContain("refused", result.Output);
        Assert.Equal(2, kinds.Unfired());
        Assert.Empty(Directory.GetDirectories(kinds.Folder.PathOf("runs")));
    }

    [NeedsTheory("gcc")]
    [InlineData("workers = 2\nisolate = false", "simulator.workers: Copies of a library")]
    [InlineData("workers = 0", "simulator.workers: Expected a number from 1")]
    [InlineData("patience = -1", "simulator.patience")]
    public void Bad_settings_are_refused_at_their_key(string keys, string words)
    {
        kinds.WriteJob("library", 1, keys);
        Assert.Contains(words, kinds.Lift().Expect(2).Errors);
    }

    [NeedsFact("gcc", "sh", "openssl")]
    public void A_served_library_never_sees_the_token_and_cannot_crash_the_server()
    {
        const string Token = "correct-horse";
        kinds.WriteJob("library", 1, "isolate = false");
        Compile(kinds.Folder.Root, "openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test",
            "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", "key.pem", "-out", "server.pem");
        using Eqfree server = Eqfree.Start(
            kinds.Folder.Root,
            ["serve", "job.toml", "--listen", "127.0.0.1:0", "--certificate-file", "server.pem", "--key-file", "key.pem"],
            new Dictionary<string, string> { ["EQFREE_TOKEN"] = Token });
        string address = $"grpc = '{server.ReadLine().Split(' ')[1]}'\nca_file = 'server.pem'";
        kinds.WriteJob(null, 2, address);
        Assert.Contains("needs a token", kinds.Lift().Expect(3).Errors);

        kinds.Folder.Write("token", Token + "\n");
        kinds.WriteJob(null, 2, $"{address}\ntoken_file = 'token'");
        kinds.Arm(x: 1, Fault);
        EqfreeResult result = kinds.Lift();
        FourKinds.AssertSquares(result, 2);
        server.Signal("TERM");
        Assert.Equal(0, kinds.Unfired());
        Assert.DoesNotContain(
            Token, $"{result.Output} {result.Errors} {server.Wait().Expect(0).Errors} {string.Concat(kinds.Steps)}");
    }
}
