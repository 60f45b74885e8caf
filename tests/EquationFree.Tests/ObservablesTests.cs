namespace EquationFree.Tests;

public class ObservablesTests
{
    private static readonly LiftOptions Options = new() { Order = 1, Step = 0.005, AbsoluteTolerance = 1e-20 };
    private static readonly Observables Total = Observables.Combination(
        "total", new Dictionary<string, double> { ["a"] = 1, ["b"] = 2 });

    /// <summary>2 A ⇌ B conserves a + 2 b, and settles on b = k a².</summary>
    private static ITimestepper Dimer(double k) =>
        Simulators.Ode(["a", "b"], (z, _) => [-200 * ((k * z[0] * z[0]) - z[1]), 100 * ((k * z[0] * z[0]) - z[1])]);

    [Theory]
    [InlineData("a", 1)]
    [InlineData("b", 1)]
    [InlineData("a", 1e-4)]
    public void A_combination_is_kept_and_the_variable_that_follows_from_it_meets_its_own_tolerance(string slaved, double k)
    {
        var lifter = new Lifter(Dimer(k), Total.WithSlaved(slaved), Options with { Solver = new PlainIteration() });
        double[] state = lifter.Lift([3], [2, 0.5]).State;
        double a = 6 / (1 + Math.Sqrt(1 + (24 * k)));
        Assert.Equal(1, state[0] / a, 1e-8);
        Assert.Equal(1, state[1] / (k * a * a), 1e-8);
        Assert.Equal(3, Assert.Single(lifter.Restrict(state)), 1e-15);
        Assert.Equal(["total"], lifter.ObservableNames);
    }

    [Fact]
    public void Elements_come_back_bit_for_bit_in_any_order_and_a_combination_without_a_choice_needs_no_list()
    {
        var simulator = Simulators.Ode(
            ["y", "c[3]"], (z, _) => [100 * (z[1] + z[3] - z[0]), 0, 100 * ((z[1] * z[3]) - z[2]), 0]);
        double[] state = new Lifter(simulator, Observables.Named("c[2]", "c[0]"), Options).Lift([0.1 + 0.2, 1 / 3.0]).State;
        Assert.Equal((1 / 3.0, 0.1 + 0.2), (state[1], state[3]));
        Assert.Equal(0.1, state[2], 1e-9);

        var sum = Observables.Combination("sum", new Dictionary<string, double> { ["c[0]"] = 1, ["c[2]"] = 1 });
        Assert.Equal(6, new Lifter(simulator, sum.And(Observables.Named("c[0]")), Options).Lift([5, 2]).State[2], 1e-7);
    }

    [Fact]
    public void Bad_observables_and_options_are_named()
    {
        static string Refusal(Observables observables, LiftOptions? options = null) =>
            Assert.Throws<ArgumentException>(() => new Lifter(Dimer(1), observables, options ?? Options)).Message;
        Assert.Contains("no variable 'z'. It has a, b", Refusal(Observables.Named("z")));
        Assert.Contains("'a' is listed already", Refusal(Observables.Named("a", "a")));
        Assert.Contains("at least one observable", Refusal(Observables.Named()));
        Assert.Contains("nothing to lift", Refusal(Observables.Named("a", "b")));
        Assert.Contains("leave a choice", Refusal(Total));
        Assert.Contains("2 are listed", Refusal(Total.WithSlaved("a", "b")));
        Assert.Contains("not independent",
            Refusal(Observables.Combination("c", new Dictionary<string, double> { ["a"] = 1 }).WithSlaved("a")));
        Assert.Contains(
            "name of its own", Refusal(Observables.Combination("a", new Dictionary<string, double> { ["b"] = 1 })));
        Assert.Contains("order must be from 0", Refusal(Observables.Named("a"), Options with { Order = -1 }));
        Assert.Contains("step must be positive", Refusal(Observables.Named("a"), Options with { Step = 0 }));
        Assert.Contains("absolute tolerance", Refusal(Observables.Named("a"), Options with { AbsoluteTolerance = 0 }));
        Assert.Contains("2 values were given for 1", Assert.Throws<ArgumentException>(
            () => new Lifter(Dimer(1), Observables.Named("a")).Lift([1, 2])).Message);
    }
}
