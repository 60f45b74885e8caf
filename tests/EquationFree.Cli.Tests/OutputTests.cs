using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

public class OutputTests : CommandTest
{
    [Fact]
    public async Task Names_and_messages_stay_text_and_the_output_reads_back_as_points()
    {
        await using TimestepperServer server = await ServeParabola(
            x => _ = x == 2
                ? throw new StateRefusedException("\u001B[2Jgone")
                : 0, slow: "=SUM(A1,\"b\")", fast: "Step\u001Bc");
        Folder.Write("points.csv", "1\n2\n3\n");
        EqfreeResult first = Run("lift", "job.toml", "--set", "lift.points=points.csv", "--out", "out.csv").Expect(3);
        Assert.DoesNotContain('\u001B', first.Output + first.Errors);
        Assert.Contains(@"Step\u001Bc", first.Output);
        Assert.StartsWith("""
            "'=SUM(A1,""b"")",Step\u001Bc,status,
            """, Lines("out.csv")[0]);

        EqfreeResult again = Run("lift", "job.toml", "--set", "lift.points=out.csv", "--json").Expect(3);
        Assert.Equal(["converged", "start-refused", "converged"], Statuses(again));
        Assert.Equal(9, again.State(2)[1], 1e-7);
    }

    [Fact]
    public async Task A_variable_may_have_the_name_of_one_of_our_columns()
    {
        await using TimestepperServer server = await ServeParabola(_ => { }, slow: "step", fast: "Status");
        Run("lift", "job.toml", "--out", "out.csv").Expect(0);
        Assert.Equal("step,Status,_status,solver_error,manifold_error,order,_step,bursts", Lines("out.csv")[0]);
        Assert.Equal(3, Run("lift", "job.toml", "--set", "lift.points=out.csv", "--json").Expect(0).State()[0]);
    }

    [Fact]
    public void The_output_reads_back_as_a_state_bit_for_bit()
    {
        double[] lifted = Run("lift", Sample("lattice"), "--json", "--out", "out.csv").Expect(0).State();
        Job job = Jobs.Load(
            Folder.Write("job.toml", "[state]\nrho.file = 'out.csv'\nflux.file = 'out.csv'\nenergy.file = 'out.csv'"), []);
        Assert.Equal(lifted, new StateSection(job, Models.Lattice.Create().Description, Assert.Fail).Values);
    }

    [Fact]
    public void An_earlier_file_stays_until_the_new_one_is_whole()
    {
        string path = Folder.Write("out.csv", "earlier");
        using (OutputFile abandoned = OutputFile.Create(path, []))
        {
            abandoned.WriteRow(["lost"]);
        }

        Assert.Equal([path], Directory.GetFiles(Folder.Root));
        using OutputFile file = OutputFile.Create(path, []);
        file.WriteRow(["a", "b"]);
        Assert.Equal(["earlier"], Lines("out.csv"));
        file.Commit(whole: true);
        Assert.Equal(["a,b"], Lines("out.csv"));
    }

    [NeedsFact("ln")]
    public void An_input_is_recognised_through_a_link()
    {
        string input = Folder.Write("real/points.csv", "x\n1\n");
        Directory.CreateSymbolicLink(Folder.PathOf("alias"), "real");
        File.CreateSymbolicLink(Folder.PathOf("out.csv"), "alias/points.csv");
        Assert.Contains("The job reads this file",
            Assert.Throws<InputException>(() => OutputFile.Create(Folder.PathOf("out.csv"), [input])).Message);
    }

    [Fact]
    public void Numbers_survive_the_round_trip_through_JSON()
    {
        double[] values = [0.1 + 0.2, -0.0, double.Epsilon, double.MaxValue, double.NaN, double.NegativeInfinity];
        using var stream = new MemoryStream();
        using var json = new JsonOutput(stream);
        json.Numbers("v", values);
        json.Finish(new Summary(), null);
        Assert.StartsWith(
            """{"v":[0.30000000000000004,-0.0,5E-324,1.7976931348623157E+308,null,null],""", System.Text.Encoding.UTF8.GetString(stream.ToArray()));
    }
}
