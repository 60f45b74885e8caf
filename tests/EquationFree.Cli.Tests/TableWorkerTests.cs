using System.Globalization;
using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

/// <summary>Tables that are spread over several workers.</summary>
public class TableWorkerTests : CommandTest
{
    /// <summary>y relaxes to x². Each copy dies or hangs at a moment that its number seeds, and one kills eqfree.</summary>
    private const string Unreliable = """
        import itertools, math, os, random, signal, sys, time
        for number in itertools.count():
            try:
                os.symlink(str(os.getpid()), f"copies/{number}")
                break
            except FileExistsError:
                pass
        fate = random.Random(number).randrange(40, 120)
        for step, line in enumerate(sys.stdin):
            if step == fate and number < 8:
                if number == 5:
                    os.kill(int(open("eqfree.pid").read()), signal.SIGKILL)
                if number % 3 == 2:
                    time.sleep(600)
                os.kill(os.getpid(), signal.SIGKILL)
            t, h, x, y = map(float, line.split())
            print(x, x * x + (y - x * x) * math.exp(-h), flush=True)
        """;

    [NeedsFact("python3", "sh")]
    public void Every_point_comes_out_once_and_right_though_workers_and_eqfree_are_killed()
    {
        double[] xs = WritePoints(600, shuffled: true);
        Folder.Write("model.py", Unreliable);
        Directory.CreateDirectory(Folder.PathOf("copies"));
        Folder.Write("job.toml", $$"""
            simulator = { pipe = ['{{Needs.Python}}', "model.py"], variables = ["x", "y"], workers = 3, timeout = 5 }
            lift = { observables = ["x"], order = 1, step = 1, points = "points.csv" }
            """);
        string[] lift = ["lift", "job.toml", "--out", "out.csv", "--json", "--resume"];
        using (Eqfree first = Eqfree.Start(Folder.Root, lift))
        {
            Folder.Write("eqfree.pid", $"{first.Id}");
            first.Wait().Expect(137);
        }

        Assert.InRange(Run(lift).Expect(0).Json.GetProperty("resumed").GetInt32(), 1, 599);
        double[][] rows = [.. Lines("out.csv").Skip(1).Select(line => Array.ConvertAll(line.Split(',')[..2], Parse))];
        Assert.Equal(xs, rows.Select(row => row[0]));
        Assert.All(rows, row => Assert.Equal(row[0] * row[0], row[1], 1e-7));
        string[] copies = Directory.GetFileSystemEntries(Folder.PathOf("copies"));
        Assert.InRange(copies.Length, 9, 30);
        Assert.True(SpinWait.SpinUntil(() => !copies.Any(Lives), TimeSpan.FromSeconds(30)));

        static bool Lives(string copy)
        {
            try
            {
                return File.ReadAllText($"/proc/{new FileInfo(copy).LinkTarget}/cmdline").Contains("model.py");
            }
            catch (IOException)
            {
                return false;
            }
        }
    }

    [Fact]
    public void A_shuffled_table_costs_no_more_than_a_sorted_one()
    {
        Assert.InRange(Steps(shuffled: true), 1, 1.05 * Steps(shuffled: false));

        int Steps(bool shuffled)
        {
            double[] zs = WritePoints(200, shuffled, "z");
            EqfreeResult result = Run(
                "lift", Sample("davis-skodje"), "--set", $"lift.points='{Folder.PathOf("points.csv")}'", "--json",
                "--out", "out.csv").Expect(0);
            Assert.All([0, 77, 199], row => Assert.Equal(zs[row] / (1 + zs[row]), result.State(row)[1], 2e-8));
            return result.Json.GetProperty("simulator_steps").GetInt32();
        }
    }

    [Fact]
    public async Task A_point_that_cannot_start_cold_is_lifted_from_its_neighbour()
    {
        double[] xs = WritePoints(40, shuffled: false);
        await using TimestepperServer server = await TimestepperServer.StartAsync(Timestepper.Create(
            ["x", "y"], (state, _, step) => state[1] += Math.Abs(state[0] - state[1]) > 1.2
                ? throw new StateRefusedException("Too far.")
                : (state[0] - state[1]) * (1 - Math.Exp(-step))));
        Folder.Write("job.toml", $$"""
            simulator = { grpc = "{{server.Address}}", workers = 4 }
            lift = { observables = ["x"], order = 0, step = 1, points = "points.csv" }
            """);
        EqfreeResult result = Run("lift", "job.toml", "--json").Expect(0);
        Assert.All(xs.Index(), point => Assert.Equal(point.Item, result.State(point.Index)[1], 1e-7));
    }

    [Fact]
    public void An_idle_worker_takes_the_back_of_the_longest_share_while_that_pays()
    {
        var shares = new WorkShares([.. Enumerable.Range(0, 30).Except([3, 4])], workers: 2);
        Assert.Equal([(0, 3), (5, 16), (16, 30), (23, 30)], [Take(), Take(), Take(), Take()]);
        shares.Spent(60, isFirst: true);
        shares.Spent(3, isFirst: false);
        Assert.Null(shares.Take());

        (int, int) Take() => shares.Take() is { } share ? (share.Next, share.End) : default;
    }

    private static double Parse(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    private double[] WritePoints(int count, bool shuffled, string name = "x")
    {
        double[] values = [.. Enumerable.Range(0, count).Select(i => 1 + ((double)i / count))];
        if (shuffled)
        {
            new Random(1).Shuffle(values);
        }

        Folder.Write(
            "points.csv", string.Join('\n', values.Select(x => x.ToString(CultureInfo.InvariantCulture)).Prepend(name)));
        return values;
    }
}
