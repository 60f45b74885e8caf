using static EquationFree.Tests.CouplingTests;

namespace EquationFree.Tests;

/// <summary>Couplings in which a lift supplies what no component has.</summary>
public class CouplingLiftTests
{
    private static readonly LiftOptions Tight = new() { Order = 0, Step = 1, RelativeTolerance = 1e-11 };

    /// <summary>y relaxes to x², and x stands still.</summary>
    private static readonly ITimestepper Parabola = Model(
        ["x", "y"], [], (z, _, _, _) => z[1] += ((z[0] * z[0]) - z[1]) / 2);

    [Theory]
    [InlineData(1, 2e-3)]
    [InlineData(2, 2e-5)]
    public void A_lift_closes_an_equation(int order, double error)
    {
        // x' = −x² from 1 is 1 / (1 + t).
        Assert.Equal(0.5, Run(Closure(Parabola).Build(0.01, order), [1], step: 1)[0], error);
    }

    [Fact]
    public void A_lift_is_given_combinations_the_time_and_earlier_lifts()
    {
        // a + b is kept, and b relaxes to the time.
        ITimestepper sharing = Model(["a", "b"], [], (z, time, _, _) =>
            (z[0], z[1]) = (z[0] - ((time - z[1]) / 2), z[1] + ((time - z[1]) / 2)));
        Observables total = Observables.Combination("total", new Dictionary<string, double> { ["a"] = 1, ["b"] = 1 });
        ITimestepper whole = Decay()
            .AddLift("first", sharing, total.WithSlaved("b"), Tight)
            .AddLift("second", Parabola, Observables.Named("x"), Tight)
            .Link("slow.x", "first.total").Link("first.a", "second.x").Link("second.y", "slow.rate")
            .Build(1);
        Assert.Equal(10 - (7 * 7), Run(whole, [10], step: 1, time: 3)[0], 1e-8);
    }

    [Fact]
    public void A_burst_does_not_depend_on_the_roots_that_earlier_ones_found()
    {
        // y' = x + y − y³ has two stable roots near x = 0, and only a negative one at x = −1.
        ITimestepper bistable = Timestepper.FromRightHandSide(
            new TimestepperDescription(["x", "y"]) { InitialState = [0, 1] },
            (z, _, _, rate) => (rate[0], rate[1]) = (0, z[0] + z[1] - (z[1] * z[1] * z[1])),
            0.05);
        ITimestepper whole = Closure(bistable).Build(0.01);
        double[] first = Run(whole, [-0.1], 0.02);
        Assert.True(first[0] < -0.1);
        Assert.True(Run(whole, [-1], 0.6)[0] > -0.4);
        Assert.Equal(first, Run(whole, [-0.1], 0.02));
    }

    [Fact]
    public void A_lift_that_does_not_converge_refuses_the_state()
    {
        List<LiftResult> seen = [];
        ITimestepper still = Model(["x", "y"], [], (_, _, _, _) => { });
        string message = Assert.Throws<StateRefusedException>(() => Run(Closure(still, seen.Add).Build(1), [1], 1)).Message;
        Assert.Equal($"The lift 'micro' did not converge at time 0. {Assert.Single(seen).Message}", message);
    }

    [Fact]
    public void A_fault_within_a_lift_names_it()
    {
        ITimestepper whole = Closure(Model(["x", "y"], [], (_, _, _, _) => throw new IOException("disk"))).Build(1);
        Assert.Matches("'micro'.*disk", Assert.Throws<SimulatorException>(() => Run(whole, [1], 1)).Message);
    }

    [Fact]
    public void A_badly_wired_lift_is_refused()
    {
        static void Refused(string words, Func<CouplingBuilder, object> act) => Assert.Contains(
            words,
            Assert.Throws<ArgumentException>(() => act(Decay().AddLift("micro", Parabola, Observables.Named("x")))).Message);
        Refused("No link feeds the observable 'micro.x'", all => all.Link("micro.y", "slow.rate").Build(1));
        Refused("No link reads the lift 'micro'", all => all.Link("slow.x", "micro.x").Build(1));
        Refused("'micro.y' cannot be fed", all => all.Link("slow.x", "micro.y"));
        Refused("only lifts that come before it", all => all.Link("micro.y", "micro.x"));
        Refused("The lift 'other'", all => all.AddLift("other", Parabola, Observables.Named("z")));
    }

    private static CouplingBuilder Decay() =>
        new CouplingBuilder().Add("slow", Model(["x"], ["rate"], (x, _, step, rate) => x[0] -= step * rate[0]));

    /// <summary>x' = −y, where y is lifted from x.</summary>
    private static CouplingBuilder Closure(ITimestepper micro, Action<LiftResult>? lifted = null) => Decay()
        .AddLift("micro", micro, Observables.Named("x"), Tight, lifted)
        .Link("slow.x", "micro.x")
        .Link("micro.y", "slow.rate");
}
