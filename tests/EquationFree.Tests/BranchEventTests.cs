using static EquationFree.Tests.ContinuationTests;
using static EquationFree.Tests.SteadyStateTests;

namespace EquationFree.Tests;

/// <summary>Events that a count of unstable multipliers alone would miss or misname.</summary>
public class BranchEventTests
{
    /// <summary>Steady at (1 + p, 2) with the rates p − 0.3 ± iω. The followers only make the state large.</summary>
    public static ITimestepper Focus(double omega, int followers) => Model([$"z[{2 + followers}]"], (z, p) =>
    {
        double x = z[0] - 1 - p, y = z[1] - 2, rate = p - 0.3 - (x * x) - (y * y);
        return [(rate * x) - (omega * y), (omega * x) + (rate * y), .. z[2..].Select((value, i) => (z[0] - value) * (1 + i))];
    });

    [Fact]
    public void A_Hopf_point_and_a_fold_near_a_double_zero_are_both_found()
    {
        // The trace x + 0.01 is zero at p = −1e-4, where the determinant −2x is 0.02.
        var events = Events(Follow(
            Model(["x", "y"], (z, p) => [z[1], p + (z[0] * z[0]) + ((z[0] + 0.01) * z[1])], 0.01), [-1, 0], -1, 1));
        Assert.Equal([BifurcationKind.Hopf, BifurcationKind.Fold], events.Select(found => found.Kind));
        Assert.Equal(-1e-4, events[0].Parameter, 1e-10);
        Assert.Equal(Math.Sqrt(0.02), events[0].Frequency, 1e-6);
        Assert.Equal(0, events[1].Parameter, 1e-10);
    }

    [Fact]
    public void Crossings_in_opposite_directions_within_one_step_are_both_found()
    {
        var events = Events(Follow(Model(["z[4]"], (z, p) =>
            [((p - 0.5) * z[0]) - (2 * z[1]), (2 * z[0]) + ((p - 0.5) * z[1]),
                ((0.505 - p) * z[2]) - (3 * z[3]), (3 * z[2]) + ((0.505 - p) * z[3])], 0.01), [0, 0, 0, 0], 0, 1));
        Assert.Equal(
            [(0.5, 2), (0.505, 3)], events.Select(found => (Math.Round(found.Parameter, 7), Math.Round(found.Frequency, 5))));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0.5)]
    [InlineData(1.5)]
    [InlineData(2)]
    public void A_Hopf_point_that_makes_whole_or_half_turns_in_the_horizon_is_one(double turns)
    {
        var points = Follow(Focus(Math.Tau * turns, 15), [1, 2, .. new double[15]], 0, 1, horizon: 1);
        Bifurcation hopf = Assert.Single(Events(points));
        Assert.Equal(0.3, hopf.Parameter, 1e-4);
        Assert.Equal(Math.Tau * turns, hopf.Frequency, 1e-4);
        Assert.Equal(1, points[^1].Parameter);
    }

    [Fact]
    public void A_double_eigenvalue_crosses_once()
    {
        // The waves on a ring of N cells have the rates p − 4 sin²(πk/N), each twice but for k = 0.
        var ring = Model(["u[8]"], (u, p) => [.. u.Select((value, i) => u[(i + 7) % 8] + u[(i + 1) % 8] + ((p - 2) * value))], 0.02);
        Assert.Contains("near 0.585786 ", Assert.Single(Follow(ring, new double[8], 0.1, 1).SelectMany(point => point.Notes)));
    }

    [Fact]
    public void Noise_about_the_axis_makes_a_note_and_no_events()
    {
        var points = Follow(Brusselator, [1, 2], 2 - 1e-10, 2 + 2e-10);
        Assert.Empty(Events(points));
        Assert.Contains("within its error of the axis", Assert.Single(points.SelectMany(point => point.Notes)));
    }

    [Fact]
    public void A_point_that_noise_cannot_tell_from_a_crossing_is_not_called_stable()
    {
        var single = Model(["x", "y"], (z, p) => [p * (z[0] - 1), 1 - z[1]], 0.05).Through(after: z => [(float)z[0], (float)z[1]]);
        var points = new SteadyStateSolver(single, new() { Horizon = 0.5, RelativeTolerance = 1e-2 })
            .Continue([1, 1], new() { Parameter = "p", From = -0.02, To = 5e-4 }).ToList();
        Assert.Equal(5e-4, points[^1].Parameter);
        Assert.True(points[0].Steady.Stable);
        Assert.NotEqual(true, points[^1].Steady.Stable);
    }

    [Fact]
    public void A_turn_through_a_pitchfork_is_noted()
    {
        var points = Follow(Model(["x"], (z, p) => [z[0] * (p - (z[0] * z[0]))], 0.01), [1], 1, -1);
        Assert.Empty(Events(points));
        Assert.Contains("pitchfork", Assert.Single(points.SelectMany(point => point.Notes)));
    }

    [Fact]
    public void Events_in_the_first_decades_of_a_wide_range_are_found()
    {
        var simulator = Model(["x", "y"], (z, p) =>
        {
            double rate = -Math.Log(p) * Math.Log(p / 100) / 50;
            return [(rate * z[0]) - z[1], z[0] + (rate * z[1])];
        }, 0.01);
        var points = Follow(simulator, [0, 0], 1e-3, 1e6);
        Assert.Equal([1, 100], Events(points).Select(hopf => Math.Round(hopf.Parameter, 5)));
        Assert.Equal((1e-3, 1e6), (points[0].Parameter, points[^1].Parameter));
    }

    public static List<Bifurcation> Events(IEnumerable<BranchPoint> points) => [.. points.SelectMany(point => point.Events)];
}
