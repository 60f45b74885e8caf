using EquationFree.Models;
using static EquationFree.Tests.SteadyStateTests;

namespace EquationFree.Tests;

public class ContinuationTests
{
    /// <summary>An S with folds at x = ∓1/√3, where p = ±2/√27.</summary>
    public static ITimestepper Cubic { get; } = Model(
        ["x", "y"], (z, p) => [p + z[0] - (z[0] * z[0] * z[0]), z[0] - z[1]], 0.01);

    [Theory]
    [InlineData(-1, 1, -1, -1.3)]
    [InlineData(1, -1, 1, 1.3)]
    [InlineData(-1, 1, 0, 0.01)]
    [InlineData(-1, 1, 0.38, -0.7)]
    public void Both_folds_of_an_S_are_located_from_either_end_and_from_inside(
        double from, double to, double start, double guess)
    {
        var points = Follow(Cubic, [guess, 0], from, to, start);
        Assert.All(points, point =>
        {
            double x = point.Steady.State[0];
            Assert.Equal(point.Parameter, (x * x * x) - x, 1e-7);
            Assert.Equal(3 * x * x > 1, point.Steady.Stable);
        });
        Assert.Equal((-1, 1), (points.Min(point => point.Parameter), points.Max(point => point.Parameter)));
        var events = points.SelectMany(point => point.Events).OrderBy(item => item.Parameter).ToList();
        Assert.Equal([BifurcationKind.Fold, BifurcationKind.Fold], events.Select(item => item.Kind));
        Assert.All(events.Zip([-1, 1]), pair =>
        {
            Assert.Equal(pair.Second * 2 / Math.Sqrt(27), pair.First.Parameter, 1e-8);
            Assert.Equal(-pair.Second / Math.Sqrt(3), pair.First.State[0], 1e-7);
        });
    }

    [Theory]
    [InlineData(1000, 1, 1e-8, 1e-10)]
    [InlineData(0, 1000, 1e-8, 1e-10)]
    [InlineData(0, 1, 1e-3, 1e-10)]
    [InlineData(0, 1, 0, 1e-4)]
    public void Folds_are_found_whatever_the_offset_the_range_and_the_tolerance(
        double offset, double range, double relative, double absolute)
    {
        var simulator = Model(["x"], (z, p) => [p + (z[0] - offset) - Math.Pow(z[0] - offset, 3)], 2e-3);
        var points = new SteadyStateSolver(
            simulator, new() { Horizon = 0.1, RelativeTolerance = relative, AbsoluteTolerance = absolute })
            .Continue([offset - Math.Cbrt(range + 1)], new() { Parameter = "p", From = -range, To = range }).ToList();
        Assert.Equal(
            [0.3849, -0.3849], points.SelectMany(point => point.Events).Select(fold => Math.Round(fold.Parameter, 4)));
        Assert.Equal(range, points[^1].Parameter);
    }

    [Fact]
    public void A_map_that_doubles_its_period_has_no_Hopf_point()
    {
        var logistic = Timestepper.Create(new TimestepperDescription(["x"]) { NativeStep = 1, Parameters = [new("p", 0)] },
            (z, _, _, p) => [p[0] * z[0] * (1 - z[0])]);
        var points = Follow(logistic, [0.6], 2.5, 3.4, horizon: 1);
        Assert.Empty(points.SelectMany(point => point.Events));
        Assert.Contains("−1 near 3", Assert.Single(points.SelectMany(point => point.Notes)));
    }

    [Theory]
    [InlineData(0.05)]
    [InlineData(1)]
    [InlineData(5)]
    public void The_Hopf_point_of_the_Brusselator_is_located_with_its_frequency(double horizon)
    {
        var points = Follow(Brusselator, [1, 1], 1, 2.7, horizon: horizon);
        Bifurcation hopf = Assert.Single(points.SelectMany(point => point.Events));
        Assert.Equal(BifurcationKind.Hopf, hopf.Kind);
        Assert.Equal(2, hopf.Parameter, 1e-7);
        Assert.Equal(1, hopf.Frequency, 1e-6);
        Assert.All(points, point => Assert.Equal(point.Parameter < 2, point.Steady.Stable));
    }

    [Fact]
    public void On_a_branch_of_zeros_a_Hopf_point_is_an_event_and_a_crossing_branch_is_a_note()
    {
        var points = Follow(
            Model(["a", "b", "c"], (z, p) => [(p * z[0]) - (3 * z[1]), (3 * z[0]) + (p * z[1]) - (z[1] * z[0] * z[0]),
                z[2] * (p - 0.5 - (z[2] * z[2]))]), [0, 0, 0], -1, 1);
        Bifurcation hopf = Assert.Single(points.SelectMany(point => point.Events));
        Assert.Equal(0, hopf.Parameter, 1e-8);
        Assert.Equal(3, hopf.Frequency, 1e-6);
        Assert.Contains("near 0.5 without a fold", Assert.Single(points.SelectMany(point => point.Notes)));
        Assert.Equal(1, points[^1].Parameter);
    }

    [Fact]
    public void The_simulator_never_sees_the_parameter_outside_a_range_that_starts_on_its_natural_edge()
    {
        var points = Follow(Model(["x"],
            (z, p) => [p is < 0 or > 4 ? throw new InvalidOperationException() : Math.Sqrt(p) - z[0]], 0.05), [0], 0, 4);
        Assert.All(points, point => Assert.Equal(Math.Sqrt(point.Parameter), point.Steady.State[0], 1e-6));
        Assert.Equal((0, 4), (points[0].Parameter, points[^1].Parameter));
    }

    [Fact]
    public void A_branch_that_closes_runs_off_or_reaches_the_bound_ends_well_with_a_note()
    {
        var circle = Follow(Model(["x"], (z, p) => [1 - (p * p) - (z[0] * z[0])], 0.01), [1], -2, 2, 0);
        Assert.Contains("closes on itself", circle[^1].Notes[^1]);
        Assert.Equal([1, -1], circle.SelectMany(point => point.Events).Select(fold => Math.Round(fold.Parameter, 7)));

        var hyperbola = Follow(Model(["x"], (z, p) => [1 - (p * z[0])], 0.05), [1], 1, -1);
        Assert.Contains("infinity", hyperbola[^1].Notes[^1]);
        Assert.All(circle.Concat(hyperbola), point => Assert.True(point.Steady.Converged));

        var bounded = new SteadyStateSolver(Cubic, new() { Horizon = 0.5 })
            .Continue([-1.3, 0], new() { Parameter = "p", From = -1, To = 1, MaxPoints = 5 }).ToList();
        Assert.Equal(6, bounded.Count);
        Assert.Contains("bound of 5 points", bounded[^1].Notes[^1]);
    }

    [Fact]
    public void A_branch_that_cannot_go_on_keeps_what_it_has_and_says_why()
    {
        var points = Follow(Model(["x"], (z, p) => [p > 2 ? double.NaN : p - z[0]], 0.05), [1], 1, 3);
        Assert.InRange(points[^2].Parameter, 1.99, 2 + 2e-8);
        Assert.Equal(SolveStatus.Refused, points[^1].Steady.Status);
        Assert.Contains("cannot go on", points[^1].Steady.Message);

        // y exp(x) is conserved, which no linear weights can hold.
        var family = Follow(Model(["x", "y"], (z, p) => [p - z[0], (z[0] - p) * z[1]], 0.01), [1, 1], 1, 2);
        Assert.Equal([SolveStatus.Converged, SolveStatus.Undetermined], family.Select(point => point.Steady.Status));
        Assert.Contains("conserved", family[^1].Steady.Message);
    }

    [Fact]
    public void A_run_resumed_after_any_point_finds_each_event_once()
    {
        var whole = Follow(Cubic, [0.01, 0], -1, 1, 0);
        Assert.All(Enumerable.Range(1, whole.Count).Where(count => count % 6 == 1 || count == whole.Count), count =>
        {
            var options = new ContinuationOptions
            {
                Parameter = "p",
                From = -1,
                To = 1,
                Start = 0,
                ResumeAfter = [.. whole[..count].Select(
                    point => new BranchPosition(point.Parameter, [.. point.Steady.State], point.Direction))],
            };
            List<BranchPoint> points =
                [.. whole[..count], .. new SteadyStateSolver(Cubic, new() { Horizon = 0.5 }).Continue([0.01, 0], options)];
            Assert.Equal([0.3849002, -0.3849002], points.SelectMany(point => point.Events)
                .Select(fold => Math.Round(fold.Parameter, 7)));
            Assert.Equal([-1, 1], points.Select(point => point.Parameter).Where(parameter => Math.Abs(parameter) == 1));
        });
    }

    [Fact]
    public void A_pair_that_emerges_from_behind_a_huge_multiplier_is_no_Hopf_point()
    {
        // The pair is p − 0.3 ± 2i, beside a rate of 12.
        ITimestepper swamped = Timestepper.FromRightHandSide(
            new TimestepperDescription(["u[3]"]) { Parameters = [new("p", 0)] },
            (z, _, p, rate) =>
            {
                double x = z[0] - 1 - p[0], y = z[1] - 2, growth = p[0] - 0.3 - (x * x) - (y * y);
                (rate[0], rate[1], rate[2]) = ((growth * x) - (2 * y), (2 * x) + (growth * y), 12 * (z[2] - z[0]));
            },
            0.005);
        List<BranchPoint> branch = Follow(swamped, [1, 2, 1], 0, 1, horizon: 1);
        Assert.Equal(1, branch[^1].Parameter);
        Assert.DoesNotContain(branch.SelectMany(point => point.Events), found => Math.Abs(found.Parameter - 0.3) > 0.02);
    }

    [Fact]
    public void Points_stay_on_a_branch_that_climbs_an_asymptote_inside_the_range()
    {
        // On p = u e^(−u), one tolerance of the parameter is soon worth thousands of the state's.
        ITimestepper bratu = Model(["u", "v"], (z, p) => [(p * Math.Exp(z[0])) - z[1], 3 * (z[0] - z[1])]);
        BranchPoint[] points = [.. Follow(bratu, [0, 0], -1, 1, start: 0, horizon: 0.1).Where(point => point.Steady.Converged)];
        Assert.Contains(points, point => point.Steady.State[0] > 15);
        Assert.All(points, point =>
        {
            (double u, double v) = (point.Steady.State[0], point.Steady.State[1]);
            Assert.Equal(u, v, 2 * (1e-10 + (1e-8 * Math.Abs(u))));
        });
    }

    [Fact]
    public void The_FitzHugh_Nagumo_front_has_its_Hopf_point_and_its_fold()
    {
        (Bifurcation hopf, Bifurcation fold) = FrontEvents(FitzHughNagumo.Create(), horizon: 0.25);
        Assert.Equal(1, hopf.Parameter / Reference.Front.Hopf, 1e-4);
        Assert.Equal(1, hopf.Frequency / Reference.Front.Frequency, 2e-4);
        Assert.Equal(1, fold.Parameter / Reference.Front.Fold, 1e-4);
    }

    [Fact]
    public void The_front_costs_no_more_than_the_best_peer_from_cold_and_half_of_it_along_the_branch()
    {
        // KINSOL's Anderson acceleration, at its best setting and stopped by an oracle, takes 99 steps and then 21.6 a point,
        // as the benchmark's steady part measures (docs/benchmarks.md).
        ITimestepper front = FitzHughNagumo.Create();
        var solver = new SteadyStateSolver(
            front, new() { Horizon = 0.5, RelativeTolerance = 0, AbsoluteTolerance = 1e-9, Eigenvalues = 0 });
        (BranchPoint Point, long Steps)[] branch =
        [
            .. solver.Continue([.. front.Description.InitialState], new() { Parameter = "eps", From = 0.05, To = 0.9 })
                .Select(point => (point, solver.SimulatorSteps)),
        ];
        Assert.Equal(0.9, branch[^1].Point.Parameter);
        Assert.InRange(branch[0].Steps, 1, 99);
        Assert.InRange((branch[^1].Steps - branch[0].Steps) / (branch.Length - 1.0), 1, 21.6 / 2);
    }

    [Fact]
    public void A_lattice_model_of_the_front_continued_through_the_lift_approaches_them_as_it_is_refined()
    {
        (double Hopf, double Fold) Errors(int cells)
        {
            ITimestepper lattice = FitzHughNagumo.CreateLattice(cells);
            var options = new LiftOptions { Order = 0, Step = lattice.Description.NativeStep, RelativeTolerance = 0, AbsoluteTolerance = 1e-11 };
            (Bifurcation hopf, Bifurcation fold) = FrontEvents(
                new CoarseTimestepper(new Lifter(lattice, Observables.Named("u", "v"), options)), horizon: 2);
            return (Math.Abs((hopf.Parameter / Reference.FrontLimit.Hopf) - 1),
                Math.Abs((fold.Parameter / Reference.FrontLimit.Fold) - 1));
        }

        ((double Hopf, double Fold) coarse, (double Hopf, double Fold) fine) = (Errors(50), Errors(100));
        Assert.Equal(2, Math.Log2(coarse.Hopf / fine.Hopf), 0.4);
        Assert.Equal(2, Math.Log2(coarse.Fold / fine.Fold), 0.4);
    }

    private static (Bifurcation Hopf, Bifurcation Fold) FrontEvents(ITimestepper simulator, double horizon)
    {
        var solver = new SteadyStateSolver(
            simulator, new() { Horizon = horizon, RelativeTolerance = 1e-6, AbsoluteTolerance = 1e-6 });
        double[] front = [.. simulator.Description.InitialState];
        Bifurcation First(double to) => solver.Continue(front, new() { Parameter = "eps", From = 0.05, To = to })
            .SelectMany(point => point.Events).First();
        (Bifurcation hopf, Bifurcation fold) = (First(0.01), First(1));
        Assert.Equal((BifurcationKind.Hopf, BifurcationKind.Fold), (hopf.Kind, fold.Kind));
        return (hopf, fold);
    }

    public static List<BranchPoint> Follow(
        ITimestepper simulator, double[] guess, double from, double to, double? start = null, double horizon = 0.5) =>
        [.. new SteadyStateSolver(simulator, new() { Horizon = horizon })
            .Continue(guess, new() { Parameter = "p", From = from, To = to, Start = start })];
}
