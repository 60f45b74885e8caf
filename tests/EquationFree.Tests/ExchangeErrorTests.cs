using static EquationFree.Tests.CouplingTests;

namespace EquationFree.Tests;

/// <summary>An integration of a coupling, beside the closed form of the same equations as one system.</summary>
public class ExchangeErrorTests
{
    private const double Rate = 1000;

    [Theory]
    [InlineData(1, 1e-4, 1e-8, true)]
    [InlineData(2, 2e-4, 1e-9, true)]
    [InlineData(2, 2e-4, 1e-4, false)]
    public void The_estimate_is_near_the_real_error(int order, double interval, double tolerance, bool warns)
    {
        var options = new IntegrationOptions { RelativeTolerance = 0, AbsoluteTolerance = tolerance };
        var points = Integrate(Pair().Build(interval, order), options, 5 * interval).Points;
        double real = points.Where(point => point.BurstDuration > 0)
            .Max(point => Math.Abs(point.State[0] - Exact(point.Time))) / tolerance;
        Assert.InRange(points[^1].ExchangeError!.Value, real / 2, 2 * real);
        Assert.Equal(warns, real > 10);
        Assert.Equal(warns, points[^1].Warnings.Any(warning => warning.Contains("one system", StringComparison.Ordinal)));
    }

    [Fact]
    public void The_second_run_is_in_the_cost_and_can_be_left_out()
    {
        var with = Integrate(Pair().Build(1e-4), new(), 1e-3);
        var without = Integrate(Pair().Build(1e-4), new() { EstimateExchangeError = false }, 1e-3);
        Assert.Equal(without.Points[^1].State, with.Points[^1].State);
        Assert.Null(without.Points[^1].ExchangeError);
        Assert.InRange((double)with.Steps / without.Steps, 1.5, 3);
    }

    [Fact]
    public void A_second_run_that_fails_is_said_and_spoils_nothing()
    {
        TrajectoryPoint last = Integrate(Pair(longestStep: 1.5e-4).Build(1e-4), new(), 1e-3).Points[^1];
        Assert.Equal(Exact(20), last.State[0], 1e-8);
        Assert.Null(last.ExchangeError);
        Assert.Contains(last.Warnings, warning => warning.Contains("is not known", StringComparison.Ordinal));
    }

    /// <summary>x″ + Rate (x′ + x) = 0 from x = 1 at rest. By time 20 it has forgotten any error.</summary>
    private static double Exact(double time)
    {
        double fast = (-Rate - Math.Sqrt((Rate * Rate) - (4 * Rate))) / 2, slow = Rate / fast;
        return ((fast * Math.Exp(slow * time)) - (slow * Math.Exp(fast * time))) / (fast - slow);
    }

    /// <summary>x′ = −y and y′ = Rate (x − y), each solved exactly while the other is held.</summary>
    private static CouplingBuilder Pair(double longestStep = 1) => new CouplingBuilder()
        .Add("a", Model(["x"], ["y"], (x, _, step, y) =>
            x[0] -= step < longestStep ? step * y[0] : throw new SimulatorException("The step is too long.")))
        .Add("b", Model(["y"], ["x"], (y, _, step, x) => y[0] = x[0] + ((y[0] - x[0]) * Math.Exp(-Rate * step))))
        .Link("a.x", "b.x")
        .Link("b.y", "a.y");

    private static (List<TrajectoryPoint> Points, long Steps) Integrate(
        ITimestepper whole, IntegrationOptions options, double step)
    {
        var integrator = new ProjectiveIntegrator(whole, Observables.Named("a.x"), options, new() { Step = step });
        return ([.. integrator.Integrate([1, 0], 0, 20)], integrator.SimulatorSteps);
    }
}
