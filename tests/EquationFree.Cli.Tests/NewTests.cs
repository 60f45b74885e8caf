namespace EquationFree.Cli.Tests;

public class NewTests : CommandTest
{
    [Fact]
    public void Every_sample_with_a_job_is_listed_with_its_first_comment()
    {
        string listing = Run("new").Expect(0).Output;
        string[] jobs = [.. Directory.GetDirectories(Repository.PathOf("samples")).Select(Path.GetFileName).Where(name =>
            File.Exists(Sample(name!)))!];
        Assert.Equal(jobs.Order(StringComparer.Ordinal), Cli.Sample.All().Select(sample => sample.Name));
        Assert.All(jobs, name => Assert.Contains(File.ReadLines(Sample(name)).First()["# ".Length..], listing));
    }

    [Fact]
    public void The_command_that_it_prints_lifts_the_sample_and_nothing_is_overwritten()
    {
        string[] next = Run("new", "davis-skodje").Expect(0).Output.Split(
            '\n', StringSplitOptions.RemoveEmptyEntries)[^1].Trim().Split(' ');
        Assert.Equal("eqfree", next[0]);
        Assert.Contains("7 of 7 points converged", Run(next[1..]).Expect(0).Output);

        Folder.Write("davis-skodje/job.toml", "mine");
        Assert.Contains("already exists", Run("new", "davis-skodje").Expect(2).Errors);
        Assert.Equal(["mine"], Lines("davis-skodje/job.toml"));
    }

    [Fact]
    public void An_unknown_sample_gets_the_nearest() =>
        Assert.Contains("Did you mean 'michaelis-menten'?", Run("new", "michaelis").Expect(2).Errors);
}
