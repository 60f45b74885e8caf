using static EquationFree.Tests.SteadyStateTests;

namespace EquationFree.Tests;

/// <summary>A quantity that is conserved, against one that changes too slowly to show in the horizon.</summary>
public class ConservationTests
{
    private static readonly SteadyOptions Options = new() { Horizon = 1, AutomaticTolerances = true };

    [Theory]
    [InlineData(1e-7, "E5", 2)]
    [InlineData(-1e-7, "E5", 2)]
    [InlineData(-1e-11, "E8", 2)]
    [InlineData(1e-13, "R", 2)]
    [InlineData(1e-12, "R", 501)]
    public void A_slow_mode_is_not_taken_for_conserved(double rate, string digits, int size)
    {
        ITimestepper slow = Exchange(rate, size: size).Through(after: Simulators.Printed(digits));
        double[] guess = [.. Enumerable.Range(0, size).Select(i => 1.2 + (0.1 * (i % 2)))];

        SteadyResult result = new SteadyStateSolver(slow, Options).Solve(guess);

        Assert.Equal(SolveStatus.Undetermined, result.Status);
        Assert.Contains("horizon is too short", result.Message);
        Assert.False(result.Verified.HasFlag(Claims.Conservation));
    }

    [Fact]
    public void A_branch_does_not_hold_a_slow_mode()
    {
        BranchPoint first = new SteadyStateSolver(Exchange(1e-7).Through(after: Simulators.Printed("E5")), Options)
            .Continue([1.2, 1.3], new() { Parameter = "p", From = 0, To = 1 }).First();

        Assert.Contains("horizon is too short", first.Steady.Message);
    }

    [Theory]
    [InlineData("E5", 2)]
    [InlineData("R", 2)]
    [InlineData("R", 502)]
    public void A_conserved_quantity_comes_with_the_time_over_which_it_was_seen(string digits, int size)
    {
        SteadyResult result = new SteadyStateSolver(Exchange(0, size: size).Through(after: Simulators.Printed(digits)), Options)
            .Solve([.. Enumerable.Range(0, size).Select(i => 1.2 + (0.1 * (i % 2)))]);

        Assert.Equal(1.25, result.State[0], 2 * result.RelativeTolerance);
        Assert.True(result.Stable);
        Assert.Contains(result.Warnings, warning => warning.Contains("over a time of 1e10"));
    }

    [Theory]
    [InlineData(1e7, true)]
    [InlineData(1e2, false)]
    public void A_leak_that_is_only_the_rounding_of_a_fast_rate_does_not_count(double fast, bool converges)
    {
        SteadyResult result = new SteadyStateSolver(Exchange(-1e-9, fast).Through(after: Simulators.Printed("E6")), Options)
            .Solve([1.2, 1.3]);

        Assert.True(converges == result.Converged, result.Message);
    }

    [Fact]
    public void A_simulator_whose_cost_grows_with_the_step_is_not_run_for_long()
    {
        // Ten milliseconds for each unit of time, so that a step of 1000 would take ten seconds.
        ITimestepper exact = Exchange(0);
        var dear = new Recorder(exact, (_, span) =>
        {
            Thread.Sleep(TimeSpan.FromMilliseconds(10 * Math.Min(span, 1000)));
            return null;
        });

        Assert.InRange(SteadyStateSolver.FindHorizon(dear, [1.2, 1.3])!.Value, 0.1, 1.5);
        Assert.True(new SteadyStateSolver(dear, Options).Solve([1.2, 1.3]).Stable);
        Assert.InRange(dear.Bursts.Max(burst => burst.Step), 10, 500);
    }

    [Fact]
    public void A_simulator_that_fails_in_a_long_step_only_ends_the_test()
    {
        var limited = new Recorder(Exchange(0), (_, span) => span > 500 ? throw new InvalidOperationException() : null);

        Assert.InRange(SteadyStateSolver.FindHorizon(limited, [1.2, 1.3])!.Value, 0.1, 1.5);
        Assert.Contains("over a time of 100;", Assert.Single(new SteadyStateSolver(limited, Options).Solve([1.2, 1.3]).Warnings));
    }

    [Fact]
    public void The_rounding_of_many_substeps_does_not_hide_a_conserved_quantity()
    {
        ITimestepper binding = Model(["x", "a", "b"],
            (z, _) => [-z[0] * z[1], (300 * z[2]) - (500 * z[0] * z[1]), (500 * z[0] * z[1]) - (300 * z[2])], 2e-4);

        SteadyResult result = new SteadyStateSolver(binding, new() { Horizon = 2 }).Solve([1, 0.5, 0.5]);

        Assert.Equal(1, result.State[1], 1e-8);
    }

    /// <summary>The exact flow of values that relax to their mean, while that moves from or to 1 at the slow rate.</summary>
    private static ITimestepper Exchange(double slow, double fast = 1, int size = 2) => Timestepper.Create(
        new TimestepperDescription([$"u[{size}]"]) { Parameters = [new("p", 0)] }, (z, _, step, _) =>
        {
            double mean = z.Average(), next = 1 + ((mean - 1) * Math.Exp(slow * step));
            return [.. z.Select(u => next + ((u - mean) * Math.Exp(-fast * step)))];
        });
}
