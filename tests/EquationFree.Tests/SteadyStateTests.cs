using System.Numerics;

namespace EquationFree.Tests;

public class SteadyStateTests
{
    private static readonly SteadyOptions Options = new() { Horizon = 0.5 };

    /// <summary>The Brusselator with a = 1 is steady at (1, b), where the rates solve λ² − (b − 2) λ + 1 = 0.</summary>
    public static ITimestepper Brusselator { get; } = Model(
        ["x", "y"], (z, b) => [1 - ((b + 1) * z[0]) + (z[0] * z[0] * z[1]), (b * z[0]) - (z[0] * z[0] * z[1])]);

    public static ITimestepper Model(string[] variables, Func<double[], double, double[]> derivative,
        double substep = 2e-3) => Timestepper.FromRightHandSide(
        new TimestepperDescription(variables) { Parameters = [new("p", 3)] }, (state, _, parameters, result) =>
            derivative([.. state], parameters[0]).CopyTo(result), substep);

    [Theory]
    [InlineData(1.5, 0.5)]
    [InlineData(3, 0.05)]
    [InlineData(2.1, 9)]
    public void A_focus_is_found_stable_or_not_and_its_frequency_is_not_aliased(double b, double horizon)
    {
        SteadyResult result = new SteadyStateSolver(Brusselator, Options with { Horizon = horizon })
            .Solve([1.1, b - 0.1], parameters: [b]);
        Assert.Equal(1, result.State[0], 1e-8);
        Assert.Equal(b, result.State[1], 1e-8 * b);
        Assert.Equal(b < 2, result.Stable);
        var rate = new Complex((b - 2) / 2, Math.Sqrt(1 - ((b - 2) * (b - 2) / 4)));
        Assert.Collection(
            result.Eigenvalues,
            first => Assert.Equal(0, (first.Rate - rate).Magnitude, 1e-6),
            second => Assert.Equal(0, (second.Rate - Complex.Conjugate(rate)).Magnitude, 1e-6));
        Assert.Empty(result.Warnings);
    }

    [Fact]
    public void The_leading_rates_of_a_large_state_are_those_of_the_closed_form()
    {
        // u' = u_xx + 50 u + 1 between walls at zero: two of its modes grow.
        const int N = 60;
        const double Stiffness = (N + 1) * (N + 1);
        var simulator = Model(
            [$"u[{N}]"], (u, _) =>
                [.. u.Select((value, i) => (Stiffness * ((i > 0 ? u[i - 1] : 0) - (2 * value) + (i + 1 < N ? u[i + 1] : 0)))
                    + (50 * value) + 1)], 1e-4);
        SteadyResult result = new SteadyStateSolver(simulator, new() { Horizon = 0.005 }).Solve(new double[N]);
        double wavenumber = Math.Acos(1 - (25 / Stiffness));
        Assert.All(result.State.Index(), u =>
            Assert.Equal(((Math.Cos(wavenumber * (u.Index - ((N - 1) / 2.0))) / Math.Cos(wavenumber * (N + 1) / 2))
                - 1) / 50, u.Item, 5e-10));
        Assert.False(result.Stable);
        Assert.Equal(6, result.Eigenvalues.Count);
        Assert.All(result.Eigenvalues.Index(), k => Assert.Equal(
            50 - (4 * Stiffness * Math.Pow(Math.Sin((k.Index + 1) * Math.PI / (2 * (N + 1))), 2)), k.Item.Rate.Real, 1e-3));
        Assert.All(result.Eigenvalues, eigenvalue => Assert.InRange(eigenvalue.Residual, 0, 1e-3));
    }

    [Fact]
    public void The_residuals_cover_the_errors_of_rates_in_a_flow()
    {
        // A tridiagonal matrix with constant bands has its eigenvalues in closed form, however lopsided it is.
        const int N = 30;
        var flow = Model([$"u[{N}]"], (u, _) =>
            [.. u.Select((value, i) => (45 * (i > 0 ? u[i - 1] : 1)) + (15 * (i + 1 < N ? u[i + 1] : 1)) - (60 * value))]);
        SteadyResult result = new SteadyStateSolver(flow, new() { Horizon = 0.1 }).Solve([.. Enumerable.Repeat(1.0, N)]);
        Assert.True(result.Stable);
        Assert.NotEmpty(result.Eigenvalues);
        Assert.All(result.Eigenvalues.Index(), k => Assert.InRange(
            (k.Item.Rate + 60 - (2 * Math.Sqrt(45 * 15) * Math.Cos((k.Index + 1) * Math.PI / (N + 1)))).Magnitude,
            0, 10 * k.Item.Residual));
    }

    [Fact]
    public void A_conserved_quantity_is_kept_and_named()
    {
        var dimer = Model(["a", "b"], (z, _) => [-2 * ((z[0] * z[0]) - z[1]), (z[0] * z[0]) - z[1]]);
        SteadyResult result = new SteadyStateSolver(dimer, Options).Solve([3, 0]);
        Assert.All(result.State, value => Assert.Equal(1, value, 1e-8));
        Assert.True(result.Stable);
        Assert.Equal(-5, result.Eigenvalues[1].Rate.Real, 1e-6);
        Assert.Contains("conserved", Assert.Single(result.Warnings));
    }

    [Fact]
    public void A_neutral_direction_that_is_not_conserved_leaves_stability_open()
    {
        SteadyResult result = new SteadyStateSolver(Model(["x", "y"], (z, _) => [Math.Pow(z[0] - 1, 3), -z[1]], 0.02), Options)
            .Solve([1, 0.1]);
        Assert.True(result.Converged);
        Assert.Null(result.Stable);
        Assert.Contains("hide an instability", Assert.Single(result.Warnings));
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(1, 15)]
    [InlineData(0.5, 15)]
    [InlineData(1.5, 15)]
    public void A_focus_that_makes_whole_or_half_turns_in_the_horizon_has_both_its_rates(double turns, int followers)
    {
        SteadyResult result = new SteadyStateSolver(BranchEventTests.Focus(Math.Tau * turns, followers), new() { Horizon = 1 })
            .Solve([1.1, 2.01, .. new double[followers]], parameters: [0.1]);
        var rate = new Complex(-0.2, Math.Tau * turns);
        Assert.Equal(0, (result.Eigenvalues[0].Rate - rate).Magnitude, 1e-5);
        Assert.Equal(0, (result.Eigenvalues[1].Rate - Complex.Conjugate(rate)).Magnitude, 1e-5);
    }

    [Fact]
    public void A_rate_that_is_only_a_bound_is_called_so() => Assert.Contains("upper bound", Assert.Single(
        new SteadyStateSolver(Model(["x"], (z, _) => [200 * (1 - z[0])]), Options).Solve([0]).Warnings));

    [Fact]
    public void A_trace_that_acts_in_proportion_to_itself_has_its_rates()
    {
        var simulator = Brusselator.Through(z => [z[0] * 1e9, z[1]], z => [z[0] / 1e9, z[1]]);
        SteadyResult result = new SteadyStateSolver(simulator, Options).Solve([1e-9, 1], parameters: [1]);
        Assert.True(result.Stable);
        Assert.Equal(0, (result.Eigenvalues[0].Rate - new Complex(-0.5, Math.Sqrt(0.75))).Magnitude, 1e-4);
    }

    [Fact]
    public void An_error_in_a_slow_direction_is_not_hidden_by_its_small_residual() => Assert.All(
        new SteadyStateSolver(Model(
            ["y[40]"], (y, _) => [.. y.Select((value, i) => (1 - value) * (i == 7 ? 1e-3 : 1 + (0.1 * i)))], 0.02), Options)
            .Solve([.. Enumerable.Range(0, 40).Select(i => i == 7 ? 1 + 1e-6 : 0)]).State,
        value => Assert.Equal(1, value, 1e-8));

    [Fact]
    public void What_is_not_steady_is_not_called_so()
    {
        Assert.False(
            new SteadyStateSolver(Model(["x"], (z, _) => [0.1 + (0.1 * z[0] * z[0])]), Options).Solve([0]).Converged);
        Assert.False(new SteadyStateSolver(Model(["x", "y"], (z, _) => [1 - z[0], 1e-10]), Options).Solve([0, 1]).Converged);
        Assert.Equal(SolveStatus.NoResponse, new SteadyStateSolver(Model(["x", "y"], (_, _) => [0, 0]), Options)
            .Solve([1, 2]).Status);
        var forced = Simulators.Ode(["x"], (z, time) => [Math.Cos(Math.Tau * time) - z[0]]);
        Assert.Contains("periodic", Assert.Single(new SteadyStateSolver(forced, new() { Horizon = 1 }).Solve([0]).Warnings));
        Assert.Equal(SolveStatus.Unsteady, new SteadyStateSolver(forced, new() { Horizon = 0.3 }).Solve([0]).Status);
        Assert.Throws<StateRefusedException>(
            () => new SteadyStateSolver(Model(["x"], (z, _) => [Math.Sqrt(z[0])]), Options).Solve([-1]));
    }

    [Fact]
    public void Differences_follow_the_noise()
    {
        var single = Brusselator.Through(after: z => [(float)z[0], (float)z[1]]);
        Assert.Equal(SolveStatus.NoiseFloor, new SteadyStateSolver(single, Options).Solve([1.1, 2.9]).Status);
        SteadyResult result = new SteadyStateSolver(single, Options with { RelativeTolerance = 1e-5 }).Solve([1.1, 2.9]);
        Assert.Equal(0, (result.Eigenvalues[0].Rate - new Complex(0.5, Math.Sqrt(0.75))).Magnitude, 1e-3);
    }

    [Theory]
    [InlineData(1e-7, 1e-8, 1e-10)]
    [InlineData(1, 0, 1e-3)]
    [InlineData(1, 1e-2, 1e-10)]
    public void Stability_is_right_at_a_tolerance_that_is_loose_for_the_state(
        double size, double relative, double absolute) => Assert.All([1.998, 2.002], b =>
    {
        var simulator = Brusselator.Through(z => [z[0] / size, z[1] / size], z => [z[0] * size, z[1] * size]);
        var solver = new SteadyStateSolver(
            simulator, Options with { RelativeTolerance = relative, AbsoluteTolerance = absolute });
        SteadyResult result = solver.Solve([1.2 * size, 1.2 * b * size], parameters: [b]);
        Assert.Equal(b < 2, result.Stable);
        Assert.Equal((b - 2) / 2, result.Eigenvalues[0].Rate.Real, 1e-5);
    });

    [Fact]
    public void Changes_that_slip_under_an_integrators_error_control_do_not_give_the_rate()
    {
        // x' = −20 x, by one Euler step if that errs by less than 1e-6, which would make the state look unstable.
        var adaptive = Timestepper.Create(
            ["x"], (z, _, step) => [z[0] * (Math.Abs(20 * step * z[0]) < 1e-6 ? 1 - (20 * step) : Math.Exp(-20 * step))]);
        SteadyResult result = new SteadyStateSolver(adaptive, new() { Horizon = 0.4 }).Solve([0]);
        Assert.Equal(-20, result.Eigenvalues[0].Rate.Real, 1e-3);
    }

    [Fact]
    public void A_state_of_zeros_has_its_rates()
    {
        SteadyResult result = new SteadyStateSolver(
            Model(["x", "y"], (z, _) => [z[0] * (1 - z[0]), (1 + z[0]) - Math.Exp(2 * z[1])]), Options).Solve([0, 0]);
        Assert.Equal([0, 0], result.State);
        Assert.Collection(result.Eigenvalues, first => Assert.Equal(1, first.Rate.Real, 1e-6),
            second => Assert.Equal(-2, second.Rate.Real, 1e-6));
    }
}
