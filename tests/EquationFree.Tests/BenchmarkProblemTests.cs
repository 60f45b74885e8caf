namespace EquationFree.Tests;

public class BenchmarkProblemTests
{
    /// <summary>
    /// Simulator steps that the best of SciPy and KINSOL needs, stopped by an oracle, at orders 0 to 3, as the benchmark's
    /// <c>steps</c> part measures them (docs/benchmarks.md).
    /// </summary>
    private static readonly Dictionary<string, int[]> BestPeer = new()
    {
        ["michaelis-menten"] = [5, 10, 15, 20],
        ["spirals"] = [17, 40, 75, 116],
        ["wide-spectrum"] = [26, 122, 420, 1184],
        ["lattice"] = [9, 28, 117, 548],
    };

    public static IEnumerable<object[]> EveryOrder =>
        [.. from name in Problem.Names from order in Enumerable.Range(0, 4) select new object[] { name, order }];

    public static IEnumerable<object[]> EverySolver =>
        [.. from name in Problem.Names from order in new[] { 0, 1 } from solver in Solver.Names where solver != "iteration"
            select new object[] { name, order, solver }];

    [Fact]
    public void The_models_have_the_roots_that_a_separate_NumPy_program_finds() => Assert.All(
        Reference.BenchmarkRoots, root => Assert.Equal(root.First, Problem.Named(root.Name).Root(root.Order)[1], 1e-12));

    [Theory]
    [MemberData(nameof(EveryOrder))]
    public void The_default_solver_is_right_and_never_far_behind_the_best_peer(string name, int order)
    {
        LiftResult result = Problem.Named(name).Lift(order);
        long unverified = (Problem.Named(name) with { TrustsRestart = true }).Lift(order).SimulatorSteps;
        Assert.InRange(Problem.Named(name).Error(result.State, order), 0, 1);
        Assert.InRange(unverified, 1, BestPeer[name][order] + Math.Max(4, 2 * (order + 1)));
        Assert.InRange(result.SimulatorSteps - unverified, 1, 2);
    }

    [Fact]
    public void The_default_solver_needs_a_sixth_of_the_peers_steps_on_the_hard_problems() => Assert.InRange(
        Math.Exp((from name in Problem.Names.Skip(1) from order in new[] { 2, 3 } select (name, order))
            .Average(run => Math.Log(
                (double)BestPeer[run.name][run.order] / Problem.Named(run.name).Lift(run.order).SimulatorSteps))),
        6,
        100);

    [Theory]
    [MemberData(nameof(EverySolver))]
    public void Every_stabilised_solver_converges(string name, int order, string solver) =>
        Assert.InRange(Problem.Named(name).Error(Problem.Named(name).Lift(order, solver).State, order), 0, 1);

    [Theory]
    [InlineData("spirals", 1)]
    [InlineData("spirals", 2)]
    [InlineData("spirals", 3)]
    [InlineData("lattice", 2)]
    [InlineData("lattice", 3)]
    public void The_plain_iteration_says_that_it_diverges(string name, int order)
    {
        LiftResult result = Problem.Named(name).Lift(order, "iteration");
        Assert.Equal(SolveStatus.Diverged, result.Status);
        Assert.Contains("burst-rpm", Assert.Throws<InvalidOperationException>(() => result.State).Message);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void Classic_RPM_steps_back_instead_of_overflowing(int order) =>
        Assert.InRange(Problem.Named("spirals").Error(Problem.Named("spirals").Lift(order, "rpm").State, order), 0, 1);

    [Theory]
    [MemberData(nameof(EveryOrder))]
    public void The_default_tolerances_are_met_value_by_value(string name, int order)
    {
        Problem problem = Problem.Named(name) with { Relative = 1e-8, Absolute = 1e-12 };
        Assert.InRange(problem.Error(problem.Lift(order).State, order), 0, 1);
    }

    [Fact]
    public void Random_problems_of_other_kinds_are_right_at_every_order() => Assert.All(Enumerable.Range(0, 90), seed =>
    {
        Problem problem = RandomProblems.Create(seed);
        Assert.All(Enumerable.Range(0, 4), order => Assert.InRange(problem.Error(problem.Lift(order).State, order), 0, 1));
    });

    [Theory]
    [MemberData(nameof(Simulators.StabilisedSolvers), MemberType = typeof(Simulators))]
    public void Every_stabilised_solver_is_right_on_random_problems(string solver) =>
        Assert.All(Enumerable.Range(100, 30), seed =>
    {
        Problem problem = RandomProblems.Create(seed);
        Assert.InRange(problem.Error(problem.Lift(1, solver).State, 1), 0, 1);
    });
}
