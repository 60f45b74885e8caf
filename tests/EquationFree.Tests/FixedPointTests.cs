namespace EquationFree.Tests;

public class FixedPointTests
{
    public static TheoryData<string> All => ["iteration", "rpm", "newton-krylov", "anderson"];

    public static TheoryData<string> Stabilised => ["rpm", "newton-krylov", "anderson"];

    [Theory]
    [MemberData(nameof(All))]
    public void One_solver_serves_unrelated_problems(string name)
    {
        FixedPointSolver solver = Named(name);
        Assert.Equal(0.7390851332151607, solver.Solve((x, f) => f[0] = Math.Cos(x[0]), [0]).Point[0], 1e-8);
        double[] point = solver.Solve((x, f) => (f[0], f[1]) = ((x[0] + 2e10) / 2, (0.9 * x[1]) + (1e-21 * x[0])),
            [0, 0], new() { AbsoluteTolerance = 1e-30 }).Point;
        Assert.Equal(1, point[0] / 2e10, 1e-8);
        Assert.Equal(1, point[1] / 2e-10, 1e-8);
        Assert.Equal([0, 0], solver.Solve((x, f) => (f[0], f[1]) = (x[1] / 2, -x[0] / 2), [0, 0]).Point);
    }

    [Theory]
    [MemberData(nameof(Stabilised))]
    public void A_steep_start_is_not_thrown_onto_a_plateau(string name) => Assert.All([4.0, 5, 8], guess =>
        Assert.Equal(Math.Log(2), Named(name).Solve((x, f) => f[0] = x[0] - Math.Exp(x[0]) + 2, [guess]).Point[0], 1e-8));

    [Theory]
    [MemberData(nameof(Stabilised))]
    public void Dozens_of_slow_and_unstable_multipliers_are_taken_on(string name)
    {
        double[] multipliers = [.. Enumerable.Range(0, 150).Select(
            i => i < 20 ? 1.2 + (0.15 * i) : i < 30 ? -0.1 * (i - 8) : i < 45 ? 0.99 - (0.01 * (i - 30)) : 0.002 * i)];
        FixedPointResult result = Named(name).Solve(
            (x, f) =>
            {
                for (int i = 0; i < x.Length; i++)
                {
                    f[i] = i + (multipliers[i] * (x[i] - i));
                }
            },
            new double[150],
            new() { AbsoluteTolerance = 1e-8 });
        Assert.All(result.Point.Index(), value => Assert.Equal(value.Index, value.Item, 1e-8 * (1 + value.Index)));
        if (name == "rpm")
        {
            Assert.Equal(4.05, result.Multipliers[0].Real, 1e-3);
        }
    }

    [Fact]
    public void Small_bounds_on_the_history_still_converge() => Assert.All(
        new FixedPointSolver[] { new Rpm { MaxBasis = 4 }, new Anderson { History = 4 }, new NewtonKrylov { Restart = 4 } },
        solver => Assert.All(
            solver.Solve(
                (x, f) =>
                {
                    for (int i = 0; i < x.Length; i++)
                    {
                        f[i] = 1 + ((i == 0 ? -1.5 : 0.02 * i) * (x[i] - 1));
                    }
                },
                new double[40]).Point,
            value => Assert.Equal(1, value, 1e-8)));

    [Theory]
    [MemberData(nameof(All))]
    public void What_is_no_fixed_point_is_not_called_one(string name)
    {
        FixedPointSolver solver = Named(name);
        FixedPointResult crawling = solver.Solve((x, f) => f[0] = x[0] - (1e-13 * (x[0] - 5)), [1]);
        Assert.False(crawling.Converged);
        Assert.Contains(crawling.Message, Assert.Throws<InvalidOperationException>(() => crawling.Point).Message);
        Assert.False(solver.Solve((x, f) => f[0] = x[0] + 1 + (x[0] * x[0]), [0.3]).Converged);
        Assert.False(solver.Solve((x, f) => f[0] = x[0] + 1, [0.3]).Converged);
        Assert.False(solver.Solve((x, f) => f[0] = x[0] + Math.Exp(-x[0]), [0.3]).Converged);
        Assert.Equal(SolveStatus.NoResponse, solver.Solve((x, f) => x.CopyTo(f), [1, 2]).Status);
        Assert.Equal(SolveStatus.Undetermined, solver.Solve((x, f) => f[0] = f[1] = (x[0] + x[1]) / 2, [1, 2]).Status);
        Assert.Equal(SolveStatus.Refused, solver.Solve((x, f) => (f[0], f[1]) = (x[0] / 2, double.NaN), [1, 2]).Status);
    }

    [Theory]
    [InlineData("iteration", 0, 0)]
    [InlineData("rpm", 2, 3)]
    [InlineData("newton-krylov", 3, 3)]
    [InlineData("anderson", 3, 3)]
    public void A_steep_secant_from_far_away_vouches_for_nothing(string name, int fewestSolved, int mostSolved)
    {
        // The multiplier at the fixed point is −1, so the plain iteration cannot reach it.
        FixedPointResult[] solved = [.. new[] { 4, 6, 8 }
            .Select(guess => Named(name)
                .Solve((x, f) => f[0] = x[0] - Math.Exp(x[0]) + 2, [guess], new() { RelativeTolerance = 1e-3 }))
            .Where(result => result.Converged)];
        Assert.InRange(solved.Length, fewestSolved, mostSolved);
        Assert.All(solved, result => Assert.Equal(Math.Log(2), result.Point[0], 1e-3));
    }

    [Fact]
    public void The_plain_iteration_diverges_from_an_unstable_fixed_point_and_is_not_fooled_by_a_slow_one()
    {
        Assert.Equal(
            SolveStatus.Diverged, new PlainIteration().Solve((x, f) => f[0] = 3.7 * x[0] * (1 - x[0]), [0.7]).Status);
        Assert.Equal(5, new PlainIteration()
            .Solve((x, f) => f[0] = x[0] - (0.01 * (x[0] - 5)), [1], new() { MaxEvaluations = 5000 }).Point[0], 5e-8);
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Calls_are_counted_and_can_be_cancelled(string name)
    {
        int calls = 0;
        Assert.Equal(Named(name).Solve((x, f) => (f[0], calls) = (Math.Cos(x[0]), calls + 1), [0]).Evaluations, calls);
        Assert.ThrowsAny<OperationCanceledException>(
            () => Named(name).Solve((x, f) => f[0] = Math.Cos(x[0]), [0], null, new CancellationToken(true)));
    }

    private static FixedPointSolver Named(string name) => (FixedPointSolver)Solver.Named(name);
}
