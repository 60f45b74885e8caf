using System.Text;

namespace EquationFree.Cli.Tests;

/// <summary>Everything up to the first simulator step, in this process.</summary>
public sealed class JobTests : IDisposable
{
    private const string Enzyme = "[simulator]\nmodel = \"michaelis-menten\"\n[lift]\nobservables = [\"x\"]\n";
    private const string Pipe =
        "[lift]\nobservables = [\"x\"]\n[simulator]\npipe = [\"dotnet\"]\nvariables = [\"x\", \"rho[3]\"]\n";
    private const string Command = "[lift]\nobservables = [\"x\"]\n[simulator]\ncommand = [\"dotnet\", \"{{x}} {{y}} "
        + "{{duration}}\"]\nvariables = [\"x\", \"y\"]\n";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(Enzyme + "ordre = 2", "line 5: lift.ordre: Unknown key. Did you mean 'order'?")]
    [InlineData(Enzyme + "rtol = 1e-3", "Did you mean 'relative_tolerance'?")]
    [InlineData(Enzyme + "[paramters]", "line 5: paramters: Unknown section. Did you mean 'parameters'?")]
    [InlineData(Enzyme + "[parameters]\nkapa = 1", "line 6: parameters.kapa: The simulator has no such parameter. Did you mean 'kappa'?")]
    [InlineData(Enzyme + "[state]\nY = 1", "line 6: state.Y: The simulator has no variable 'Y'. Did you mean 'y'?")]
    [InlineData(Enzyme + "[state]\ny = nan", "line 6: state.y: Expected a finite number")]
    [InlineData(Enzyme + "[state]\ny = [1, 2]", "line 6: state.y: The list has 2 values, but 'y' has 1")]
    [InlineData(Enzyme + "[state]\ny = { file = \"none.csv\" }", "line 6: state.y.file: There is no file")]
    [InlineData(Enzyme + "solver = \"andersen\"", "line 5: lift.solver: There is no solver 'andersen'. Did you mean 'anderson'?")]
    [InlineData(Enzyme + "order = 1.5", "line 5: lift.order: Expected a whole number")]
    [InlineData(Enzyme + "order = \"2\"", "line 5: lift.order: Expected a whole number")]
    [InlineData(Enzyme + "order = -1", "line 5: lift.order: ")]
    [InlineData(Enzyme + "order = 1\nstep = 0", "line 6: lift.step: ")]
    [InlineData(Enzyme + "step = 1\neta = 0", "line 6: lift.eta: ")]
    [InlineData(Enzyme + "relative_tolerance = -1", "line 5: lift.relative_tolerance: ")]
    [InlineData(Enzyme + "max_bursts = 0", "line 5: lift.max_bursts: ")]
    [InlineData(Enzyme + "slaved = [\"x\"]", "line 5: lift.slaved: ")]
    [InlineData(Enzyme + "slaved = [\n\"y\",\n\"yy\"]", "line 7: lift.slaved: The simulator has no variable 'yy'")]
    [InlineData(Enzyme + "order = 1\norder = 2", "line 6: lift.order: This key is already set on line 5")]
    [InlineData(Enzyme + "step = .5", "line 5: 'step = .5' is not valid TOML")]
    [InlineData(Enzyme + "solver = rpm", "Put text in quotes")]
    [InlineData(Enzyme + "points = \"none.csv\"", "line 5: lift.points: There is no file")]
    [InlineData("order = 2\n" + Enzyme, "line 1: order: A key must stand under a section")]
    [InlineData("[simulator]\nmodel = \"lattice\"\n[lift]\nobservables = [\"rho\"]\nstep = 1.4", "line 5: lift.step: The step 1.4 is not a multiple")]
    [InlineData("[simulator]\nmodel = \"lattice\"\n[lift]\nobservables = [\"rho[100]\"]", "the elements are rho[0] to rho[99]")]
    [InlineData("[simulator]\nmodel = \"spiral\"\n[lift]\nobservables = [\"x\"]", "line 2: simulator.model: There is no built-in model 'spiral'. Did you mean 'spirals'?")]
    [InlineData("[simulator]\nmodle = \"spirals\"\n[lift]\nobservables = [\"x\"]", "line 2: simulator.modle: Unknown key. Did you mean 'model'?")]
    [InlineData("[simulator]\ngrpc = \"localhost:1\"\n[lift]\nobservables = [\"x\"]", "line 2: simulator.grpc: Expected an address")]
    [InlineData("[simulator]\nlaunch = \"python3 model.py\"\n[lift]\nobservables = [\"x\"]", "line 2: simulator.launch: Expected a list of words")]
    [InlineData("[simulator]\nmodel = \"spirals\"", "lift.observables is missing")]
    [InlineData("[lift]\nobservables = [\"x\"]", "[simulator] needs one of")]
    [InlineData(Pipe + "model = \"spirals\"", "is already given by")]
    [InlineData(Pipe + "symbol = \"f\"", "line 6: simulator.symbol: This key goes with library")]
    [InlineData(Pipe + "ignore = \"(\"", "line 6: simulator.ignore: ")]
    [InlineData(Pipe, "line 2: lift.observables: The observable 'x' has no value")]
    [InlineData(Pipe + "parameters = [\"kappa\"]", "line 6: simulator.parameters: The parameter 'kappa' has no value")]
    [InlineData(Pipe + "parameters = [\"kappa\"]\n[parameters]\nkapa = 1", "line 8: parameters.kapa: It is not listed")]
    [InlineData(Command + "[simulator.output]\ncolumns = [\"x\", \"yy\"]", "line 7: simulator.output.columns: 'yy'")]
    [InlineData(Command + "output = { colums = [] }", "line 6: simulator.output.colums: Unknown key. Did you mean 'columns'?")]
    [InlineData(Command + "input = { a = \"none.template\" }", "line 6: simulator.input.a: ")]
    [InlineData(Command + "[parameters]\nunused = 1", "line 7: parameters.unused: ")]
    public void A_bad_job_is_refused_at_its_file_line_and_key(string text, string message)
    {
        string error = Assert.Throws<InputException>(() => Prepare(text)).Message;
        Assert.StartsWith(folder.PathOf("job.toml"), error);
        Assert.Contains(message, error);
    }

    [Theory]
    [InlineData("lift.ordr=2", "lift.ordr: Unknown key. Did you mean 'order'?")]
    [InlineData("lifts.order=2", "Did you mean 'lift'?")]
    [InlineData("lift.eta=-1", "lift.eta: ")]
    [InlineData("state.x=1,5", "state.x: Expected a number")]
    [InlineData("lift.observables=[\"x\"", "not valid TOML")]
    [InlineData("lift.observable=", "Did you mean 'observables'?")]
    [InlineData("order=2", "Write section.key=value")]
    [InlineData("lift.order", "Write section.key=value")]
    public void A_bad_override_is_named(string assignment, string message)
    {
        string error = Assert.Throws<InputException>(() => Prepare(Enzyme, assignment)).Message;
        Assert.StartsWith($"--set '{assignment}': ", error);
        Assert.Contains(message, error);
    }

    [Theory]
    [InlineData("state.rho=2", 2, 2, 2)]
    [InlineData("state.rho=.5", 0.5, 0.5, 0.5)]
    [InlineData("state.rho = [1, 2, 3e0]", 1, 2, 3)]
    [InlineData("state.rho[1]=7", 4, 7, 4)]
    [InlineData("state.\"rho[2]\"=7", 4, 4, 7)]
    [InlineData("state.rho.file=rho.csv", 7, 8, 9)]
    [InlineData("state.rho={ file = 'rho.csv' }", 7, 8, 9)]
    [InlineData("state.rho=", 0, 0, 0)]
    public void An_override_takes_TOML_or_bare_words(string assignment, double first, double second, double third)
    {
        folder.Write("rho.csv", "7\n8\n9\n");
        Assert.Equal([1, first, second, third], Prepare(Pipe + "[state]\nx = 1\nrho = 4", assignment).State);
    }

    [Fact]
    public void An_override_switches_the_kind_of_simulator() =>
        Assert.Equal([1.0, 0.0], Prepare(Pipe, "simulator.model=davis-skodje", "lift.observables=[z]").State);

    [Fact]
    public void An_element_overrides_its_field_wherever_it_stands() =>
        Assert.Equal([1, 4, 7, 4], Prepare(Pipe + "[state]\n\"rho[1]\" = 7\nx = 1\nrho = 4").State);

    [Theory]
    [InlineData("x = 1\nrho = 2", 5)]
    [InlineData("total = 9", 9)]
    public void A_combination_has_its_own_value_or_that_of_the_state(string state, double expected) => Assert.Equal(
        [expected],
        Prepare($"{Pipe}[state]\n{state}", "lift.observables=[{ name = 'total', weights = { x = 1, 'rho[0]' = 2 } }]",
            "lift.slaved=rho").Observables);

    [Fact]
    public void Sections_of_other_commands_are_allowed() =>
        Assert.Equal([1.0],
            Prepare(Enzyme + "[integrate]\nuntil = 6\n[steady]\nof = \"state\"\n[continue]\nfrom = 1").Observables);

    [Theory]
    [InlineData(65001)]
    [InlineData(1200)]
    [InlineData(1201)]
    public void A_job_survives_a_byte_order_mark_and_CRLF(int codePage)
    {
        File.WriteAllText(folder.PathOf("job.toml"), "# café\r\n[state]\r\nx = 2.5\r\n", Encoding.GetEncoding(codePage));
        Assert.Equal(2.5, Jobs.Load(folder.PathOf("job.toml"), [])["state"]["x"]!.Number());
    }

    [Theory]
    [InlineData("x = ", "[")]
    [InlineData("x = ", "{ a = ")]
    [InlineData("", "a.")]
    public void Deep_nesting_is_refused(string opening, string level)
    {
        string text = "[state]\n" + opening + string.Concat(Enumerable.Repeat(level, 100_000)) + "a = 1";
        Assert.Contains("nested deeper than the limit of 32", Assert.Throws<InputException>(() => Prepare(text)).Message);
    }

    [Fact]
    public void Input_beyond_the_limits_is_refused()
    {
        using (FileStream sparse = File.Create(folder.PathOf("huge.csv")))
        {
            sparse.SetLength(Limits.FileBytes + 1L);
        }

        Assert.Contains(
            "limit of 512 MiB", Assert.Throws<InputException>(() => Prepare(Enzyme, "lift.points=huge.csv")).Message);
        Assert.Contains("limit of 100000000",
            Assert.Throws<InputException>(() => Prepare(Pipe, "simulator.variables=x[2000000000]")).Message);
        Assert.Contains("a, line 2: The line is longer",
            Assert.Throws<InputException>(() => TextFile.CheckLines("123\n1234", "a", 3)).Message);
    }

    [Fact]
    public void A_field_of_a_million_values_may_stand_in_the_job()
    {
        string text = $"[state]\nrho = [{string.Join(',', Enumerable.Range(0, 1_000_000))}]";
        var state = new StateSection(
            Jobs.Load(folder.Write("job.toml", text), []), new TimestepperDescription(["rho[1000000]"]), Assert.Fail);
        Assert.Equal(999_999 * 500_000.0, state.Values.Sum());
    }

    private (double[] State, double[] Observables) Prepare(string text, params string[] overrides)
    {
        Job job = Jobs.Load(folder.Write("job.toml", text), overrides);
        var lift = new LiftSection(job);
        using Simulation simulation = Simulation.Open(job, new Summary(), CancellationToken.None);
        return (simulation.State.Guess(),
            Point.AllOf(lift, simulation.State, simulation.CreateLifter(lift), Assert.Fail)[0].Observables);
    }
}
