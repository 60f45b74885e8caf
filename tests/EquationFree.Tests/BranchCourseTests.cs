using System.Globalization;
using static EquationFree.Tests.BranchEventTests;
using static EquationFree.Tests.ContinuationTests;
using static EquationFree.Tests.SteadyStateTests;

namespace EquationFree.Tests;

/// <summary>Branches that are hard to start, to hold or to end.</summary>
public class BranchCourseTests
{
    private static readonly double Fold = 2 / Math.Sqrt(27);

    /// <summary>The S of <see cref="Cubic"/> in a − 2, with a + 2b + c conserved.</summary>
    private static readonly ITimestepper Closed = Model(["a", "b", "c"], (z, p) =>
    {
        double rate = p + (z[0] - 2) - Math.Pow(z[0] - 2, 3);
        return [rate - z[0] + z[2], -rate / 2, z[0] - z[2]];
    }, 0.01);

    [Theory]
    [InlineData(0, -1, 1)]
    [InlineData(5e-11, -1, 1)]
    [InlineData(-2e-7, -1, 1)]
    [InlineData(1e-6, -1, 1)]
    [InlineData(0, 0.3848, 0.385)]
    public void A_branch_starts_on_a_fold_or_just_either_side_and_goes_both_ways(double beyond, double from, double to)
    {
        var points = Follow(Cubic, [-0.57735027, -0.57735027], from, to, Fold + beyond);
        Assert.All(points, point => Assert.Equal(point.Parameter, Math.Pow(point.Steady.State[0], 3) - point.Steady.State[0], 1e-7));
        Assert.Contains(points, point => point.Steady.State[0] < -0.58);
        Assert.Contains(points, point => point.Steady.State[0] > -0.575);
        Assert.Equal(Fold, Assert.Single(Events(points), found => found.Parameter > 0).Parameter, 1e-8);
        Assert.Empty(points.SelectMany(point => point.Notes));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, 0)]
    public void From_a_fold_on_the_edge_of_the_range_both_halves_are_followed(double from, double to) => Assert.Equal(
        [-1, 1], Follow(Model(["x"], (z, p) => [p - (z[0] * z[0])], 0.01), [0], from, to, 0)
            .Where(point => point.Parameter == 1).Select(point => Math.Round(point.Steady.State[0], 7)).Order());

    [Fact]
    public void A_branch_closes_on_a_start_that_is_a_fold()
    {
        var points = Follow(Model(["x"], (z, p) => [1 - (p * p) - (z[0] * z[0])], 0.01), [0], -2, 2, 1);
        Assert.Contains("closes on itself", points[^1].Notes[^1]);
        Assert.Equal([-1, 1], Events(points).Select(fold => Math.Round(fold.Parameter, 7)).Order());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(40)]
    public void A_closed_network_keeps_its_total_round_both_folds_even_when_resumed_from_one(int saved)
    {
        double[] guess = [2 - Math.Sqrt(1 / 3.0), 3, 2 - Math.Sqrt(1 / 3.0)];
        var options = new ContinuationOptions { Parameter = "p", From = -1, To = 1, Start = Fold };
        var solver = new SteadyStateSolver(Closed, new() { Horizon = 0.5 });
        List<BranchPoint> points = [.. solver.Continue(guess, options).Take(saved)];
        points.AddRange(solver.Continue(guess, options with
        {
            ResumeAfter = [.. points.Select(point => new BranchPosition(point.Parameter, [.. point.Steady.State], point.Direction))],
        }));
        Assert.All(points.Skip(1), point =>
        {
            double[] z = point.Steady.State;
            Assert.Equal((2 * guess[0]) + 6, z[0] + (2 * z[1]) + z[2], 1e-8);
            Assert.Equal(point.Parameter, Math.Pow(z[0] - 2, 3) - (z[0] - 2), 1e-7);
            Assert.Equal(3 * Math.Pow(z[0] - 2, 2) > 1, point.Steady.Stable);
        });
        Assert.Equal([-0.3849002, 0.3849002], Events(points).Select(fold => Math.Round(fold.Parameter, 7)).Order());
        Assert.Equal([-1, 1], points.Select(point => point.Parameter).Where(parameter => Math.Abs(parameter) == 1).Order());
    }

    [Fact]
    public void A_state_that_climbs_like_a_logarithm_at_the_edge_ends_with_a_note()
    {
        // Bratu's problem on one cell: p = x exp(−x), which folds at x = 1 and comes back to 0 only at infinity.
        var points = Follow(Model(["x"], (z, p) => [(p * Math.Exp(z[0])) - z[0]], 0.01), [0], 0, 1, horizon: 0.1);
        Assert.Equal(1 / Math.E, Assert.Single(Events(points)).Parameter, 1e-8);
        Assert.All(points, point => Assert.Equal(point.Steady.State[0] * Math.Exp(-point.Steady.State[0]), point.Parameter, 1e-8));
        Assert.Contains("infinity", points[^1].Notes[^1]);
    }

    [Fact]
    public void A_state_no_larger_than_ten_absolute_tolerances_goes_round_its_folds() => Assert.Equal(
        [0.3849, -0.3849],
        Events(Follow(Cubic.Through(z => [z[0] * 1e9, z[1] * 1e9], z => [z[0] / 1e9, z[1] / 1e9]), [-1.3e-9, -1.3e-9], -1, 1))
            .Select(fold => Math.Round(fold.Parameter, 4)));

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.85)]
    public void The_noise_in_a_value_that_is_constant_does_not_stop_the_branch(double horizon)
    {
        var printed = Brusselator.Through(after: z =>
            [.. z.Select(value => double.Parse(value.ToString("E9", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture))]);
        var points = new SteadyStateSolver(printed, new() { Horizon = horizon, RelativeTolerance = 3e-8, AbsoluteTolerance = 3e-9 })
            .Continue([1, 1], new() { Parameter = "p", From = 1, To = 3 }).ToList();
        Assert.Equal(3, points[^1].Parameter);
        Assert.Equal(2, Assert.Single(Events(points)).Parameter, 1e-4);
    }
}
