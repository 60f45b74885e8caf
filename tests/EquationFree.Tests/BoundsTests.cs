using static EquationFree.Tests.SteadyStateTests;

namespace EquationFree.Tests;

/// <summary>Simulators with bounds, declared or not. A declared one fails outright if it is sent a state outside them.</summary>
public class BoundsTests
{
    private static readonly SteadyOptions Options = new() { Horizon = 1 };

    /// <summary>
    /// At washout (4, 0) the rates are 0.8 − D and −D. The living branch has S = D ÷ (1 − D), and meets it at 0.8.
    /// </summary>
    private static readonly ITimestepper Chemostat =
        Model(["S", "X"], (z, d) => [(d * (4 - z[0])) - (z[0] / (1 + z[0]) * z[1]), ((z[0] / (1 + z[0])) - d) * z[1]], 0.01);

    /// <summary>x = exp(−t), and y = x² exactly on the manifold.</summary>
    private static readonly ITimestepper Square = Timestepper.Create(["x", "y"], (z, _, step) =>
        [z[0] * Math.Exp(-step),
            (z[0] * z[0] * Math.Exp(-2 * step) * (1 - Math.Exp(-498 * step))) + (z[1] * Math.Exp(-500 * step))]);

    public static TheoryData<string> Edges => ["declared", "clips its output", "clips its input", "has a floor"];

    [Theory]
    [MemberData(nameof(Edges))]
    public void A_stable_state_on_the_bound_is_found_from_inside(string edge)
    {
        SteadyResult result = new SteadyStateSolver(AtZero(Chemostat, edge), Options).Solve([2, 1], parameters: [1]);

        Assert.Equal(4, result.State[0], 4e-8);
        Assert.InRange(result.State[1], 0, 1e-10);
        Assert.Equal([-0.2, -1], result.Eigenvalues.Select(value => Math.Round(value.Rate.Real, 5)));
        Assert.Equal(edge != "declared", result.Warnings.Any(warning => warning.Contains("bounds = { X = [0, inf] }")));
    }

    [Theory]
    [InlineData("declared")]
    [InlineData("clips its output")]
    public void A_state_in_a_corner_of_the_bounds_has_the_rates_of_the_inside(string edge)
    {
        ITimestepper species = Model(
            ["a", "b", "c"], (z, _) => [z[0] * (0.7 - z[0] - z[1]), z[1] * (0.2 - z[1]), z[2] * (z[0] - 1.5)], 0.01);

        SteadyResult result = new SteadyStateSolver(AtZero(species, edge), Options).Solve([0, 0, 0]);

        Assert.Equal([0.7, 0.2, -1.5], result.Eigenvalues.Select(value => Math.Round(value.Rate.Real, 4)));
        Assert.False(result.Stable);
    }

    [Theory]
    [MemberData(nameof(Edges))]
    public void A_branch_along_the_bound_changes_its_stability_where_the_rate_does(string edge)
    {
        BranchPoint[] points = Branch(AtZero(Chemostat, edge), [4, 0], from: 1.2, to: 0.4);

        Assert.Equal(0.4, points[^1].Parameter);
        Assert.All(points, point => Assert.InRange(point.Steady.State[1], 0, 1e-10));
        Assert.All(points.Where(point => Math.Abs(point.Parameter - 0.8) > 1e-3),
            point => Assert.Equal(point.Parameter > 0.8, point.Steady.Stable));
    }

    [Theory]
    [MemberData(nameof(Edges))]
    public void A_branch_ends_where_it_leaves_the_bounds(string edge)
    {
        BranchPoint[] points = Branch(AtZero(Chemostat, edge), [1, 3], from: 0.5, to: 1.2);

        Assert.All(points, point => Assert.Equal(point.Parameter / (1 - point.Parameter), point.Steady.State[0], 1e-6));
        Assert.InRange(points[^1].Parameter, 0.799, 0.8 + 1e-8);
        Assert.Contains("where X reaches 0", points[^1].Notes[^1]);
    }

    [Fact]
    public void A_branch_that_has_left_the_bounds_is_not_resumed()
    {
        var solver = new SteadyStateSolver(AtZero(Chemostat, "declared"), Options);
        var branch = new ContinuationOptions { Parameter = "p", From = 0.5, To = 1.2 };
        BranchPosition[] done =
            [.. solver.Continue([1, 3], branch)
                .Select(point => new BranchPosition(point.Parameter, [.. point.Steady.State], point.Direction))];

        BranchPoint[] rest = [.. solver.Continue([1, 3], branch with { ResumeAfter = [.. done] })];

        Assert.InRange(rest.Length, 0, 1);
        Assert.All(rest, point => Assert.Equal(0.8, point.Parameter, 1e-3));
    }

    [Fact]
    public void An_upper_bound_is_like_a_lower_one()
    {
        // x' = x (1 − x) (x − 2) has the rate +1 at x = 1.
        ITimestepper share = Model(["x"], (z, _) => [z[0] * (1 - z[0]) * (z[0] - 2)], 0.01)
            .Through(before: z => z[0] is >= 0 and <= 1 ? z : throw new InvalidOperationException("Not a share."));

        SteadyResult result = new SteadyStateSolver(share.WithBounds("x", 0, 1), Options).Solve([0.97]);

        Assert.InRange(result.State[0], 1 - 1e-8, 1);
        Assert.Equal(1, Assert.Single(result.Eigenvalues).Rate.Real, 1e-5);
    }

    [Fact]
    public void An_answer_beyond_a_bound_is_a_failure_that_names_it()
    {
        // x' = 1 and y' = 100 (x − y) have the manifold y = x − 0.01.
        ITimestepper lagging = AtZero(Simulators.Ode(["x", "y"], (z, _) => [1, 100 * (z[0] - z[1])]), "declared");
        LiftResult lift = lagging.Lift([0.005, 0.1], new());
        SteadyResult steady = new SteadyStateSolver(AtZero(Model(["x"], (z, _) => [-1 - z[0]]), "declared"), Options).Solve([3]);
        TrajectoryPoint[] run = [.. new ProjectiveIntegrator(
            AtZero(Simulators.Ode(["x", "y"], (z, _) => [-1, 100 * (1 + z[0] - z[1])]), "declared"), Observables.Named("x"))
            .Integrate([1, 2], 0, 3)];

        Assert.Equal([SolveStatus.OutOfBounds], new[] { lift.Status, steady.Status, run[^1].Status }.Distinct());
        Assert.Contains("y = -0.005, below its bound 0", lift.Message);
        Assert.Contains("x = -1, below its bound 0", steady.Message);
        Assert.All(run.Select(point => point.BestState).Append(lift.BestState).Append(steady.BestState),
            state => Assert.True(state.Min() >= 0));
    }

    [Theory]
    [MemberData(nameof(Simulators.StabilisedSolvers), MemberType = typeof(Simulators))]
    public void A_root_near_the_bound_is_lifted_from_far_off(string solver)
    {
        LiftResult result = AtZero(Square, "declared").Lift([1e-3, 5], new() { Solver = Solver.Named(solver) });

        Assert.Equal(1e-6, result.State[1], 2e-12);
    }

    [Fact]
    public void Concentrations_that_die_out_stay_within_the_bounds()
    {
        var options = new IntegrationOptions { RelativeTolerance = 1e-4, AbsoluteTolerance = 1e-6 };

        TrajectoryPoint[] points =
            [.. new ProjectiveIntegrator(AtZero(Square, "declared"), Observables.Named("x"), options).Integrate([1, 0], 0, 40)];

        Assert.Equal(40, points[^1].Time);
        Assert.All(points, point => Assert.True(point.State.Min() >= 0));
        Assert.All(points, point => Assert.Equal(Math.Exp(-point.Time), point.State[0], 1e-5 + (1e-3 * point.State[0])));
    }

    [Fact]
    public void With_nothing_declared_a_value_that_is_zero_comes_back_with_the_sign_of_its_guess()
    {
        ITimestepper dying = Model(["u[12]"], (u, _) => [.. u.Select((value, i) => -(1 + i + value) * value)], 0.01);

        Assert.All(new SteadyStateSolver(dying, Options).Solve([.. Enumerable.Repeat(0.3, 12)]).State,
            value => Assert.InRange(value, 0, 1e-10));
        Assert.Equal(
            -5e-11, new SteadyStateSolver(Model(["x"], (z, _) => [-5e-11 - z[0]]), Options).Solve([1]).State[0], 1e-12);
    }

    [Fact]
    public void Rounding_to_zero_is_not_taken_for_a_clip()
    {
        // x is clipped, and y = p is only printed with fixed decimals.
        ITimestepper printing = Model(["x", "y"], (z, p) => [-z[0], p - z[1]], 0.01)
            .Through(after: z => Simulators.Printed("F13")([Math.Max(0, z[0]), z[1]]));

        BranchPoint[] points = Branch(printing, [0, -1e-15], from: 0, to: -1);

        Assert.Equal(-1, points[^1].Steady.State[1], 1e-8);
    }

    [Fact]
    public void The_bounds_of_components_and_of_observables_are_passed_on()
    {
        ITimestepper feed = Timestepper.Create(["d"], (z, _, step) => [1 + ((z[0] - 1) * Math.Exp(-2 * step))]);
        ITimestepper coupled = new CouplingBuilder().Add("feed", feed).Add("tank", AtZero(Chemostat, "declared"))
            .Link("feed.d", "tank.p").Build(0.25);
        var coarse = new CoarseTimestepper(new Lifter(AtZero(Square, "declared"), Observables.Named("x")));

        SteadyResult whole = new SteadyStateSolver(coupled, Options).Solve([1, 2, 1]);
        SteadyResult reduced = new SteadyStateSolver(coarse, Options).Solve([0.5]);

        Assert.InRange(whole.State[2], 0, 1e-10);
        Assert.Equal([-0.2, -1, -2], whole.Eigenvalues.Select(value => Math.Round(value.Rate.Real, 4)));
        Assert.InRange(reduced.State[0], 0, 1e-10);
        Assert.Equal(-1, Assert.Single(reduced.Eigenvalues).Rate.Real, 1e-5);
    }

    [Fact]
    public void A_check_keeps_to_the_bounds_and_reports_a_clip_that_was_not_declared()
    {
        IReadOnlyList<Finding> Check(string edge) => new SteadyStateSolver(AtZero(Chemostat, edge), Options).Check([4, 0]);

        Assert.All(Check("declared").Concat(new Lifter(AtZero(Square, "declared"), Observables.Named("x")).Check([1e-3, 0])),
            finding => Assert.True(finding.Verdict == Verdict.Pass, finding.Detail));
        Assert.Equal(("bounds", Verdict.Warn),
            Check("clips its output").Select(finding => (finding.Test, finding.Verdict)).Last());
    }

    [Fact]
    public void Bad_declarations_and_starts_outside_the_bounds_are_refused()
    {
        ITimestepper bounded = Square.WithBounds("x", 0);
        static string Refusal(Func<object> action) => Assert.Throws<ArgumentException>(action).Message;

        Assert.Contains("no variable 'z'", Refusal(() => Square.WithBounds("z", 0)));
        Assert.Contains("below the upper one", Refusal(() => Square.WithBounds("x", 1, 1)));
        Assert.Contains("below the upper one", Refusal(() => Square.WithBounds("x", double.NaN)));
        Assert.Contains("period", Refusal(() => Square.WithPeriod("x", 0)));
        Assert.All(
            [
                Refusal(() => new Lifter(bounded, Observables.Named("x")).Lift([-1])),
                Refusal(() => new SteadyStateSolver(bounded, Options).Solve([-1, 0])),
                Refusal(() => new ProjectiveIntegrator(bounded, Observables.Named("x")).Integrate([-1, 0], 0, 1)),
            ],
            message => Assert.Contains("x = -1, below its bound 0", message));
        Assert.Throws<StateRefusedException>(() => bounded.Advance(new Burst([-1, 0], 0, 1, 1, []), new double[2]));
    }

    private static BranchPoint[] Branch(ITimestepper simulator, double[] guess, double from, double to) =>
        [.. new SteadyStateSolver(simulator, Options).Continue(guess, new() { Parameter = "p", From = from, To = to })];

    private static ITimestepper AtZero(ITimestepper simulator, string edge) => edge switch
    {
        "clips its output" => simulator.Through(after: z => [.. z.Select(value => Math.Max(0, value))]),
        "clips its input" => simulator.Through(before: z => [.. z.Select(value => Math.Max(0, value))]),
        "has a floor" => simulator.Through(after: z => [.. z.Select(value => Math.Max(1e-20, value))]),
        _ => simulator.Description.Variables.Aggregate(
            simulator.Through(before: z => z.Min() >= 0 ? z : throw new InvalidOperationException("A value is negative.")),
            (bounded, variable) => bounded.WithBounds(variable.Name, 0)),
    };
}
