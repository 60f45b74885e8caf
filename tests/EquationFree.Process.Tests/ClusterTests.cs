using System.Text.Json;
using System.Text.RegularExpressions;

namespace EquationFree.Process.Tests;

public sealed class ClusterTests(Cluster cluster) : IClassFixture<Cluster>, IDisposable
{
    private static readonly string Guide = File.ReadAllText(Repository.PathOf("docs/clusters.md"));

    private readonly FourKinds kinds = new();

    public void Dispose() => kinds.Dispose();

    /// <summary>The batch script and the launcher are the ones in the docs, cut down to two tasks.</summary>
    [ClusterTheory]
    [MemberData(nameof(FourKinds.Names), MemberType = typeof(FourKinds))]
    public void A_batch_job_runs_its_workers_under_srun_and_survives_a_killed_one(string kind)
    {
        kinds.WriteJob(kind, 2, Regex.Match(Guide, "^launcher = .*", RegexOptions.Multiline).Value);
        kinds.Arm(x: 2, signal: 9);
        kinds.Folder.Write("lift.sh", Regex.Match(Guide, "#!/bin/sh[^`]*").Value.Replace(
            "eqfree lift", $"'{string.Join("' '", Eqfree.Command)}' lift --json >result.json", StringComparison.Ordinal));
        EqfreeResult batch = cluster.Run(kinds.Folder.Root, "sbatch", "--wait", "--ntasks=2", "--output=log", "lift.sh");
        string Read(string name) => File.ReadAllText(kinds.Folder.PathOf(name));
        Assert.True(batch.ExitCode == 0, batch.Errors + Read("log"));
        FourKinds.AssertSquares(new EqfreeResult(0, Read("result.json"), ""), 2);
        Assert.Contains("sent again", Read("log"));
        Assert.All(kinds.Steps, step => Assert.EndsWith(" slurm -", step));
        Assert.Empty(Directory.GetDirectories(kinds.Folder.Root, "eqfree-*", SearchOption.AllDirectories));
    }

    [ClusterTheory]
    [InlineData("--ntasks=1", "start-refused")]
    [InlineData("--jobid=999999", "was lost 2 times")]
    public void A_program_that_fails_is_told_from_an_srun_that_fails(string option, string words)
    {
        kinds.WriteJob(null, 1, $"pipe = ['false']\nvariables = ['x', 'y']\nretries = 1\nlauncher = ['srun', '{option}']");
        Assert.Contains(words, cluster.Run(kinds.Folder.Root, [.. Eqfree.Command, "lift", "job.toml", "--json"]).Expect(3).Output);
    }

    /// <summary>Its loopback is not ours, and it would refuse any other address without TLS and a token.</summary>
    [ClusterTheory]
    [InlineData("python")]
    [InlineData("eqfree serve")]
    public void A_server_launched_on_another_node_is_reached_over_tls(string server)
    {
        kinds.WriteJob("pipe", 1);
        File.Move(kinds.Folder.PathOf("job.toml"), kinds.Folder.PathOf("served.toml"));
        string launcher = $"launcher = {JsonSerializer.Serialize(cluster.OnOtherNode)}";
        string launch = $"launch = {JsonSerializer.Serialize<string[]>([.. Eqfree.Command, "serve", "served.toml"])}";
        kinds.WriteJob(server == "python" ? "launch" : null, 2, server == "python" ? launcher : $"{launch}\n{launcher}");
        FourKinds.AssertSquares(cluster.Run(kinds.Folder.Root, [.. Eqfree.Command, "lift", "job.toml", "--json"]), 2);
        Assert.All(kinds.Steps, step => Assert.EndsWith(" -", step));
    }

    [ClusterTheory]
    [InlineData("--insecure", 0, "converged")]
    [InlineData("--quiet", 3, "neither TLS nor a token")]
    public void An_open_server_on_another_node_must_be_asked_for(string option, int exitCode, string words)
    {
        kinds.WriteJob("pipe", 1);
        File.Move(kinds.Folder.PathOf("job.toml"), kinds.Folder.PathOf("served.toml"));
        string[] serve =
            [.. cluster.OnOtherNode, "env", "-u", "EQFREE_TOKEN", .. Eqfree.Command,
                "serve", "served.toml", "--listen", "0.0.0.0:0", option];
        kinds.WriteJob(null, 1, $"launch = {JsonSerializer.Serialize(serve)}");
        Assert.Contains(words, cluster.Run(
            kinds.Folder.Root, ["env", "no_proxy=10.0.0.2", .. Eqfree.Command, "lift", "job.toml", "--json"])
                .Expect(exitCode).Output);
    }
}
