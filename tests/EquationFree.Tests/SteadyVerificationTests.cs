using System.Numerics;
using static EquationFree.Tests.SteadyStateTests;

namespace EquationFree.Tests;

public class SteadyVerificationTests
{
    private const Claims All = Claims.Restart | Claims.State | Claims.Stability;

    private static readonly SteadyOptions Options = new() { Horizon = 1 };
    private static readonly Tolerance Tight = new(1e-8, 1e-10);

    /// <summary>At washout (4, 0) the rates are 0.8 − D and −D.</summary>
    private static ITimestepper Chemostat { get; } =
        Model(["S", "X"], (z, d) => [(d * (4 - z[0])) - (z[0] / (1 + z[0]) * z[1]), ((z[0] / (1 + z[0])) - d) * z[1]], 0.01);

    public static TheoryData<string> Edges => ["clips its output", "clips its input", "refuses"];

    [Theory]
    [InlineData(20, 2.0)]
    [InlineData(100, 1.0)]
    [InlineData(300, 0.3)]
    public void Values_that_forget_their_start_within_the_horizon_are_not_taken_for_noisy(int size, double horizon)
    {
        static double Centre(int i) => 1 + (Math.Sin(i + 1) / 2);
        var modes = Timestepper.Create([$"u[{size}]"], (z, _, step) =>
            [.. z.Select((u, i) => Centre(i) + ((u - Centre(i)) * Math.Exp((0.05 - (0.5 * i)) * step)))]);

        SteadyResult result = new SteadyStateSolver(modes, new() { Horizon = horizon }).Solve([.. Enumerable.Repeat(1.2, size)]);

        Assert.All(result.State.Index(), u => Assert.Equal(Centre(u.Index), u.Item, 1e-8));
        Assert.Equal(0.05, result.Eigenvalues[0].Rate.Real, 1e-6);
        Assert.Equal((false, All), (result.Stable, result.Verified));
        Assert.Empty(result.Warnings);
    }

    [Theory]
    [MemberData(nameof(Edges))]
    public void A_state_on_the_edge_of_what_is_allowed_has_the_rates_of_the_inside(string edge)
    {
        SteadyResult result = new SteadyStateSolver(AtZero(edge), Options).Solve([4, 0], parameters: [0.5]);

        Assert.Equal((false, All), (result.Stable, result.Verified));
        Assert.Equal([0.3, -0.5], result.Eigenvalues.Select(value => Math.Round(value.Rate.Real, 4)));
    }

    [Fact]
    public void A_branch_along_a_clip_changes_its_stability_where_the_rate_does()
    {
        BranchPoint[] points = [.. new SteadyStateSolver(AtZero("clips its output"), Options)
            .Continue([4, 0], new() { Parameter = "p", From = 1.2, To = 0.4 })];

        Assert.Equal(0.4, points[^1].Parameter);
        Assert.All(points.Where(point => Math.Abs(point.Parameter - 0.8) > 1e-3),
            point => Assert.Equal(point.Parameter > 0.8, point.Steady.Stable));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2.5)]
    public void An_angle_that_wraps_is_never_called_unstable(double horizon)
    {
        var pendulum = Model(["th", "w"], (z, _) => [z[1], -Math.Sin(z[0]) - (z[1] / 2)], 0.01)
            .Through(after: z => [z[0] < 0 ? z[0] + Math.Tau : z[0], z[1]]);

        SteadyResult result = new SteadyStateSolver(pendulum, new() { Horizon = horizon }).Solve([0, 0]);

        Assert.True(result.Converged);
        Assert.NotEqual(false, result.Stable);
        Assert.All(result.Eigenvalues, value => Assert.Equal(-0.25, value.Rate.Real, Math.Max(1e-3, value.Residual)));
    }

    [Fact]
    public void A_turn_at_a_corner_is_called_a_corner_and_a_true_fold_is_not()
    {
        BranchPoint[] points = [.. new SteadyStateSolver(Model(["y"], (z, mu) => [mu - (Math.Abs(1 - z[0]) * z[0])], 0.005), Options)
            .Continue([1.4], new() { Parameter = "p", From = 0.5, To = -0.1 })];

        Assert.Equal([0, 0.25], points.SelectMany(point => point.Events).Select(found => Math.Round(found.Parameter, 4)));
        BranchPoint noted = Assert.Single(points, point => point.Notes.Any(note => note.Contains("corner", StringComparison.Ordinal)));
        Assert.Equal(0, Assert.Single(noted.Events).Parameter, 1e-4);
    }

    [Fact]
    public void The_folds_of_a_strongly_unstable_reactor_have_their_closed_form_states()
    {
        // Steady states have u2 = 14 u1 / 3, and fold where u1 (1 − u1) = 3 / 14.
        var reactor = Model(["u1", "u2"], (z, d) =>
            [-z[0] + (d * (1 - z[0]) * Math.Exp(z[1])), (-3 * z[1]) + (14 * d * (1 - z[0]) * Math.Exp(z[1]))], 1e-3);

        var folds = new SteadyStateSolver(reactor, Options).Continue([0, 0], new() { Parameter = "p", From = 0, To = 0.2 })
            .SelectMany(point => point.Events).Where(found => found.Kind == BifurcationKind.Fold);

        Assert.Equal([(1 - Math.Sqrt(1 / 7.0)) / 2, (1 + Math.Sqrt(1 / 7.0)) / 2], folds.Select(fold => fold.State[0]),
            (one, other) => Math.Abs(one - other) < 1e-6);
    }

    [Theory]
    [InlineData(1e-6)]
    [InlineData(1e-5)]
    public void An_adaptive_integrator_hides_no_Hopf_point(double integratorTolerance)
    {
        // A reactor with two reactions. Its Hopf points are found below from the equations themselves.
        static double[] Rate(double[] y, double d) =>
        [
            -y[0] + (d * Math.Exp(y[2]) * (1 - y[0])),
            -y[1] + (d * Math.Exp(y[2]) * (1 - y[0] - (0.04 * y[1]))),
            (-2.55 * y[2]) + (8 * d * Math.Exp(y[2]) * (1 - y[0] + (0.04 * y[1]))),
        ];
        var simulator = Timestepper.Create(new TimestepperDescription(["u[3]"]) { Parameters = [new("D", 0)] },
            (z, _, step, p) => AdaptiveHeun(y => Rate(y, p[0]), z, step, integratorTolerance));

        var events = new SteadyStateSolver(simulator, Options with { RelativeTolerance = 1e-3, AbsoluteTolerance = 1e-5 })
            .Continue([0, 0, 0], new() { Parameter = "D", From = 0, To = 0.4 }).SelectMany(point => point.Events);

        Assert.Equal(HopfPointsOfReactor(Rate), events.Select(found => found.Parameter), (one, other) => Math.Abs(one - other) < 2e-3);
    }

    [Fact]
    public void Verifying_a_branch_tests_a_share_of_its_points()
    {
        BranchPoint[] points = [.. new SteadyStateSolver(Brusselator, new() { Horizon = 0.5 })
            .Continue([1, 1], new() { Parameter = "p", From = 1, To = 3 })];

        Assert.Equal(All, points[0].Steady.Verified);
        Assert.Equal(All | Claims.Events, points.First(point => point.Events.Count > 0).Steady.Verified);
        Assert.InRange(points.Count(point => point.Steady.Verified.HasFlag(All)), 2, points.Length / 2);
    }

    [Theory]
    [InlineData(0.5, 1e-10, false)]
    [InlineData(0.5, 1e-6, true)]
    [InlineData(0.9999, 1e-6, true)]
    [InlineData(300, 5e-9, false)]
    public void A_point_is_judged_by_its_error_and_not_by_its_residual(double multiplier, double error, bool isRefuted)
    {
        double[] Map(double[] x) => [1 + (multiplier * (x[0] - 1))];
        double[] point = [1 + error];

        double found = FixedPointTest.Error(Map, point, Map(point), [1e-8], Math.Min(1, Math.Abs(1 - multiplier)));

        Assert.Equal(error / 1e-8, found, 0.01 * error / 1e-8);
        Assert.Equal(isRefuted, found > FixedPointTest.Refuting);
    }

    [Theory]
    [InlineData(0.9, 0.9, true)]
    [InlineData(1.3, 1.3, true)]
    [InlineData(0.99, 1.01, false)]
    [InlineData(1.01, 0.99, false)]
    [InlineData(0.5, 0.8, false)]
    public void A_multiplier_is_confirmed_only_if_it_is_the_true_one(double claimed, double actual, bool isConfirmed)
    {
        var simulator = Timestepper.Create(["x"], (z, _, _) => [(actual * z[0]) + (0.2 * z[0] * z[0])]);
        var test = new GrowthTest(new FreshSteps(simulator, 0, [], default), 1, [0], [0], Tight);

        Assert.Equal(isConfirmed, test.ConfirmsStability(new GrowthClaim([1], [1], [claimed], claimed, 1e-6)));
    }

    [Fact]
    public void Changes_near_the_tolerance_do_not_overrule_larger_ones()
    {
        // Growth by 1.5, except that changes below 1e-3 are halved, as one long implicit step would do.
        var damping = Timestepper.Create(["x"], (z, _, _) => [1 + ((z[0] - 1) * (Math.Abs(z[0] - 1) < 1e-3 ? 0.5 : 1.5))]);
        var test = new GrowthTest(new FreshSteps(damping, 0, [], default), 1, [1], [1], new Tolerance(1e-3, 1e-6));

        Assert.False(test.ConfirmsStability(new GrowthClaim([1], [1], [0.5], 0.5, 1e-6)));
        Assert.True(test.ConfirmsStability(new GrowthClaim([1], [1], [1.5], 1.5, 1e-6)));
    }

    private static ITimestepper AtZero(string edge) => edge switch
    {
        "clips its output" => Chemostat.Through(after: z => [z[0], Math.Max(0, z[1])]),
        "clips its input" => Chemostat.Through(before: z => [z[0], Math.Max(0, z[1])]),
        _ => Chemostat.Through(before: z => z[1] >= 0 ? z : throw new StateRefusedException("X is negative.")),
    };

    /// <summary>Heun's method with a step from its difference to Euler's, so that it takes long steps near rest.</summary>
    private static double[] AdaptiveHeun(Func<double[], double[]> rate, double[] z, double span, double tolerance)
    {
        for (double time = 0, h = span; time < span && z.All(double.IsFinite);)
        {
            h = Math.Min(h, span - time);
            double[] first = rate(z), second = rate([.. z.Zip(first, (value, slope) => value + (h * slope))]);
            double error = z.Select((value, i) => h * Math.Abs(second[i] - first[i]) / 2 / (1e-3 + Math.Abs(value))).Max() / tolerance;
            if (error <= 1 || h < 1e-7)
            {
                z = [.. z.Select((value, i) => value + (h * (first[i] + second[i]) / 2))];
                time += h;
            }

            h *= double.IsNaN(error) ? 0.2 : Math.Clamp(0.9 / Math.Sqrt(error), 0.2, 5);
        }

        return z;
    }

    /// <summary>With e = D·exp(u3) as the parameter, the steady states are explicit.</summary>
    private static double[] HopfPointsOfReactor(Func<double[], double, double[]> rate)
    {
        (double D, double Growth) At(double e)
        {
            double u1 = e / (1 + e), u2 = u1 / (1 + (0.04 * e)), u3 = 8 * e * (1 - u1 + (0.04 * u2)) / 2.55, d = e / Math.Exp(u3);
            double[] Moved(int j, double by) => rate([.. new[] { u1, u2, u3 }.Select((value, i) => value + (i == j ? by : 0))], d);
            var jacobian = MathNet.Numerics.LinearAlgebra.CreateMatrix.Dense(3, 3, (i, j) => (Moved(j, 1e-6)[i] - Moved(j, -1e-6)[i]) / 2e-6);
            return (d, jacobian.Evd().EigenValues.Max((Complex value) => value.Real));
        }

        var curve = Enumerable.Range(0, 8000).Select(k => At(0.5 * Math.Exp(k / 1500.0))).ToArray();
        return [.. curve.Zip(curve[1..]).Where(pair => pair.First.Growth * pair.Second.Growth < 0).Select(pair => pair.First.D)];
    }
}
