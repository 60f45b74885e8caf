namespace EquationFree.Tests;

public class CouplingTests
{
    [Fact]
    public void Order_1_holds_the_inputs_of_the_start_of_each_interval()
    {
        // Euler's method on a rotation multiplies x + iy by 1 + ih.
        double[] end = Run(Rotation().Build(0.1), [1, 0], step: 1);
        var expected = System.Numerics.Complex.Pow(new(1, 0.1), 10);
        Assert.Equal(expected.Real, end[0], 1e-14);
        Assert.Equal(expected.Imaginary, end[1], 1e-14);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void The_error_has_the_order_that_was_asked_for(int order)
    {
        double Error(double interval) =>
            Run(Rotation().Build(interval, order), [1, 0], step: 1) is [var x, var y]
                ? double.Hypot(x - Math.Cos(1), y - Math.Sin(1))
                : double.NaN;
        Assert.Equal(order, Math.Log2(Error(0.01) / Error(0.005)), 0.01);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_step_is_the_same_however_it_is_divided(int order)
    {
        ITimestepper whole = Rotation().Build(0.1, order);
        double[] once = Run(whole, [1, 0], step: 0.6);
        Assert.Equal(once, Run(whole, [1, 0], step: 0.3, count: 2)[2..]);
        Assert.Equal(once, Run(whole, Run(whole, [1, 0], step: 0.2), step: 0.4));
        Assert.Contains("native step 0.1", Assert.Throws<ArgumentException>(() => Run(whole, [1, 0], 0.25)).Message);
    }

    [Fact]
    public void The_whole_can_be_lifted_and_checked()
    {
        // x' = −x and ε y' = x² − y have the manifold y = x² / (1 − 2ε).
        const double Eps = 0.01;
        ITimestepper whole = new CouplingBuilder()
            .Add("slow", Model(["x"], [], (x, _, step, _) => x[0] *= Math.Exp(-step)))
            .Add("fast", Model(["y"], ["x"], (y, _, step, x) => y[0] += ((x[0] * x[0]) - y[0]) * -double.ExpM1(-step / Eps)))
            .Link("slow.x", "fast.x")
            .Build(interval: Eps / 100, order: 2);
        var lifter = new Lifter(whole, Observables.Named("slow.x"));
        Assert.Equal(1 / (1 - (2 * Eps)), lifter.Lift([1]).State[1], 1e-6);
        Assert.All(lifter.Check([1, 0]), finding => Assert.Equal(Verdict.Pass, finding.Verdict));
    }

    [Fact]
    public void What_links_feed_is_left_out_of_the_whole_but_for_part_of_a_field()
    {
        var giver = new TimestepperDescription(["u[3]"]) { InitialState = [1, 2, 3], Parameters = [new("k", 5)] };
        var taker = new TimestepperDescription(["in", "v[3]"])
        {
            InitialState = [0, 0, 0, 0],
            Parameters = [new("p[0]", 0), new("k", 0), new("own", 1000), new("p[1]", 0)],
        };
        ITimestepper whole = new CouplingBuilder()
            .Add("a", Timestepper.Create(giver, (u, _, _, _) => Array.ConvertAll(u, value => value + 1)))
            .Add("b", Timestepper.Create(taker, (v, _, _, p) => [-1, -1, v[0] + (10 * v[1]) + p[2], (p[0] * p[1]) - p[3]]))
            .Link("a.u[2]", "b.in").Link("a.u[0]", "b.v[0]").Link("a.u[1:3]", "b.p").Link("a.k", "b.k")
            .Build(interval: 1);
        Assert.Equal(["a.u[3]", "b.v[3]"], whole.Description.Variables.Select(variable => variable.ToString()));
        Assert.Equal([new("a.k", 5), new Parameter("b.own", 1000)], whole.Description.Parameters.ToArray());
        Assert.Equal([2, 3, 4, 2, 1013, 7, 3, 4, 5, 3, 1024, 11], Run(whole, [.. whole.Description.InitialState], 1, 2));
    }

    [Theory]
    [InlineData(0.2, 0.3, 0.6)]
    [InlineData(0, 0.25, 0.25)]
    [InlineData(1e-6, 0.1, 0.1)]
    public void Native_steps_give_the_interval(double first, double second, double expected) =>
        Assert.Equal(expected, Clocks(first, second).Build().Description.NativeStep, 1e-15);

    [Theory]
    [InlineData(0, 0, null, "Give an exchange interval")]
    [InlineData(1, Math.PI, null, "1 of 'a' and 3.14")]
    [InlineData(0.2, 0.3, 0.4, "0.3 of 'b'")]
    [InlineData(0, 0, double.NaN, "must be positive")]
    public void An_interval_that_does_not_fit_is_refused(double first, double second, double? interval, string words) =>
        Assert.Contains(words, Assert.Throws<ArgumentException>(() => Clocks(first, second).Build(interval)).Message);

    [Fact]
    public void Each_component_is_told_the_time() =>
        Assert.Equal([8, 8, 10, 10], Run(Clocks(0.5, 0).Build(order: 2), [0, 0], step: 2, count: 2, time: 6));

    [Theory]
    [InlineData("c.u", "b.p", "no component 'c'. The choices are a, b.")]
    [InlineData("u", "b.p", "'u' does not name its component")]
    [InlineData("a.u[1]", "b.q", "'b' has no variable or parameter 'q'")]
    [InlineData("a.u", "b.p", "sizes are 3 and 1")]
    [InlineData("a.u[3]", "b.p", "outside its field, which is u[0:3]")]
    [InlineData("a.u[2:1]", "b.p", "is empty")]
    [InlineData("a.u[1:3]", "b.v[0:2]", "'b.v[0]' is already fed by 'a.u[0]'")]
    [InlineData("b.v[0]", "a.u[1]", "'b.v[0]' cannot be both fed and read")]
    [InlineData("b.v[1]", "a.u[0]", "'a.u[0]' cannot be both fed and read")]
    [InlineData("b.p", "b.p", "'b.p' cannot be both fed and read")]
    [InlineData("a.u[1]", "b.twin", "'b.twin' is both a variable and a parameter")]
    public void A_bad_link_is_refused_by_name(string from, string to, string words)
    {
        CouplingBuilder coupling = new CouplingBuilder()
            .Add("a", Model(["u[3]"], [], (_, _, _, _) => { }))
            .Add("b", Model(["v[2]", "twin"], ["p", "twin"], (_, _, _, _) => { }))
            .Link("a.u[0]", "b.v[0]");
        Assert.Contains(words, Assert.Throws<ArgumentException>(() => coupling.Link(from, to)).Message);
    }

    [Fact]
    public void Bad_components_are_refused()
    {
        static void Refused(string words, Func<object> act) =>
            Assert.Contains(words, Assert.Throws<ArgumentException>(act).Message);
        ITimestepper model = Model(["x"], [], (_, _, _, _) => { });
        Refused("Two components are named 'a'", () => Rotation().Add("a", model));
        Refused("'c.d' cannot name", () => Rotation().Add("c.d", model));
        Refused("whole state of 'c'", () => Rotation().Add("c", model).Link("a.x", "c.x").Build(1));
        Refused("at least one component", () => new CouplingBuilder().Build(1));
        Refused("1 or 2", () => Rotation().Build(1, order: 3));
    }

    [Fact]
    public void A_fault_keeps_its_kind_and_names_the_component()
    {
        static void Check<T>(string words, Action<double[], double, double, double[]> advance)
            where T : Exception
        {
            ITimestepper whole = Rotation().Add("third", Model(["z"], [], advance)).Build(1);
            Assert.Matches($"'third'.*{words}", Assert.Throws<T>(() => Run(whole, [1, 0, 0], 1)).Message);
        }

        Check<StateRefusedException>("too hot", (_, _, _, _) => throw new StateRefusedException("too hot"));
        Check<StateRefusedException>("NaN for z", (z, _, _, _) => z[0] = double.NaN);
        Check<WorkerLostException>("gone", (_, _, _, _) => throw new WorkerLostException("gone"));
        Check<SimulatorException>("bug", (_, _, _, _) => throw new InvalidOperationException("bug"));
    }

    [Fact]
    public void A_component_that_stops_short_is_an_error()
    {
        Assert.Equal(3, Rotation().Add("c", new Clocked(1)).Build(1).Advance(new Burst([1, 0, 0], 1, 2), new double[3]));
        ITimestepper whole = Rotation().Add("c", new Clocked(0.9)).Build(1);
        Assert.Matches("'c'.*clock says 0.9", Assert.Throws<SimulatorException>(() => Run(whole, [1, 0, 0], 1)).Message);
    }

    [Fact]
    public void A_long_step_can_be_cancelled()
    {
        using var stop = new CancellationTokenSource();
        ITimestepper whole = Rotation().Add("c", Model(["z"], [], (_, _, _, _) => stop.Cancel())).Build(1e-9);
        Assert.Throws<OperationCanceledException>(() =>
            whole.Advance(new Burst([1, 0, 0], 0, 1), new double[3], stop.Token));
    }

    internal static ITimestepper Model(
        string[] variables, string[] parameters, Action<double[], double, double, double[]> advance) => Timestepper.Create(
        new TimestepperDescription(
            variables)
        { Parameters = [.. parameters.Select(name => new Parameter(name, 0))] }, advance);

    internal static double[] Run(ITimestepper whole, double[] state, double step, int count = 1, double time = 0)
    {
        double[] states = new double[count * state.Length];
        whole.Advance(new Burst(state, time, step, count, whole.Description.DefaultParameters()), states);
        return states;
    }

    /// <summary>x' = −y and y' = x, each solved exactly while the other is held.</summary>
    private static CouplingBuilder Rotation() => new CouplingBuilder()
        .Add("a", Model(["x"], ["y"], (x, _, step, y) => x[0] -= step * y[0]))
        .Add("b", Model(["y"], ["x"], (y, _, step, x) => y[0] += step * x[0]))
        .Link("a.x", "b.x")
        .Link("b.y", "a.y");

    private static CouplingBuilder Clocks(double first, double second)
    {
        static ITimestepper Clock(double native) => Timestepper.Create(
            new TimestepperDescription(["t"]) { NativeStep = native }, (_, time, step, _) => [time + step]);
        return new CouplingBuilder().Add("a", Clock(first)).Add("b", Clock(second));
    }

    /// <summary>Covers a share of the time that it is asked to.</summary>
    private sealed class Clocked(double share) : ITimestepper
    {
        public TimestepperDescription Description { get; } = new(["z"]);

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            states.Clear();
            return burst.Time + (share * burst.Count * burst.Step);
        }
    }
}
