using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>The simulator steps of a steady state, from cold and along its branch, beside the peers.</summary>
internal static class SteadyPart
{
    private const int MostStepsAPoint = 400;

    /// <summary>Short of the fold at 0.944, which the peers cannot pass with the parameter held.</summary>
    private static readonly ContinuationOptions Stretch = new() { Parameter = "eps", From = 0.05, To = 0.9 };

    private static readonly double[] Horizons = [0.5, 2];

    public static void Run(Workshop workshop)
    {
        Peer kinsol = Peer.Kinsol(workshop, optimised: false), scipy = Peer.SciPy(workshop);
        Method[] methods =
        [
            new(kinsol, "anderson-20", "anderson-10", "anderson-15", "anderson-30", "anderson-50", "anderson-100",
                "anderson-7", "anderson-5", "anderson-4", "anderson-3", "anderson-2"),
            new(kinsol, "newton-gmres-200-0.01", "newton-gmres-200-0.1", "newton-gmres-200-0.001",
                "newton-gmres-200-0.0001", "newton-gmres-200", "newton-gmres-20"),
            new(scipy, "newton_krylov-lgmres-30", "newton_krylov-lgmres-10", "newton_krylov-gmres-200",
                "newton_krylov-lgmres-30-armijo"),
        ];
        Problem[] fronts = [.. Horizons.Select(horizon => Problem.Front(horizon).InC(workshop))];

        Paragraph($"Simulator steps for the FitzHugh–Nagumo front, to 1e-9. Peers: {kinsol.Version}, {scipy.Version}.");
        Paragraph("From cold:");
        Outcome[] cold = Compare(fronts, methods, SolveCold);
        Paragraph($"Means for a point along the branch, from ε = {Stretch.From} to {Stretch.To}:");
        Outcome[] branch = Compare(fronts, methods, Follow);

        Targets();
        double error = cold.Concat(branch).Max(outcome => outcome.Error);
        Target("Largest true error", "at most 1e-9", Error(error), error <= Problem.Tolerance);
        Judge("from cold", cold, 1);
        Judge("along the branch", branch, 0.5);
    }

    private static void Judge(string where, Outcome[] outcomes, double bound)
    {
        foreach ((double horizon, Outcome outcome) in Horizons.Zip(outcomes))
        {
            Target(
                $"Ours ÷ the best peer by oracle, {where}, horizon {horizon}",
                $"at most {bound}",
                $"{outcome.Ours / outcome.ByOracle:F2} (by its own test: {outcome.Ours / outcome.ByOwnTest:F2})",
                double.IsFinite(outcome.ByOracle) ? outcome.Ours <= bound * outcome.ByOracle : null);
        }
    }

    private static Outcome[] Compare(Problem[] fronts, Method[] methods, Func<Problem, SteadyStateSolver, Solved> solve)
    {
        Table("Horizon", "Solver", "Points", "Steps by oracle", "Steps by its own test", "That test's tolerance", "True error");
        return [.. fronts.Select(front => Compare(front, methods, solve))];
    }

    private static Outcome Compare(Problem front, Method[] methods, Func<Problem, SteadyStateSolver, Solved> solve)
    {
        var options = new SteadyOptions { Horizon = front.Step, RelativeTolerance = 0 };
        Solved bare = Ours("Ours, `Eigenvalues = 0`", front, options with { Eigenvalues = 0 }, solve);
        Solved full = Ours("Ours, with stability", front, options, solve);

        int points = bare.Trials.Length;
        Trial trial = bare.Trials[0] with { Then = bare.Trials[1..], MostBursts = MostStepsAPoint * points };
        double Mean(PeerResult? run) => (double?)run?.Bursts / points ?? double.PositiveInfinity;
        double byOracle = double.PositiveInfinity, byOwnTest = double.PositiveInfinity;
        foreach (Method method in methods)
        {
            PeerResult? best = method.Best(trial);
            (PeerResult? own, double tolerance) = best is null ? default : method.ByOwnTest(trial, best.Setting);
            Row(
                $"{front.Step}", $"{method.Peer.Name} {best?.Setting ?? method.Settings[0]}", $"{points}", Steps(Mean(best)),
                Steps(Mean(own)), own is null ? "" : $"{tolerance:0e0}", "");
            (byOracle, byOwnTest) = (Math.Min(byOracle, Mean(best)), Math.Min(byOwnTest, Mean(own)));
        }

        return new Outcome(bare.StepsAPoint, Math.Max(bare.Error, full.Error), byOracle, byOwnTest);
    }

    /// <summary>
    /// On a branch our tolerance also lets the parameter be off, which a steep branch magnifies. The peers' parameter is
    /// exact, so the tolerance is tightened until the state alone is as accurate as theirs.
    /// </summary>
    private static Solved Ours(string name, Problem front, SteadyOptions options, Func<Problem, SteadyStateSolver, Solved> solve)
    {
        for (int halves = 0; ; halves++)
        {
            double tolerance = Problem.Tolerance * Math.Pow(10, -halves / 2.0);
            Solved ours = solve(front, new(front.Simulator, options with { AbsoluteTolerance = tolerance }));
            if (ours.Error <= Problem.Tolerance || halves == 4)
            {
                Row($"{front.Step}", name, $"{ours.Trials.Length}", "", Steps(ours.StepsAPoint), $"{tolerance:0e0}", Error(ours.Error));
                return ours;
            }
        }
    }

    private static Solved SolveCold(Problem front, SteadyStateSolver solver)
    {
        double[] state = StateOf(solver.Solve(front.Start)), root = Root(front, state);
        return new Solved([new Trial(front, 0, root)], solver.SimulatorSteps, Problem.Distance(state, root));
    }

    /// <summary>Leaves out the first point, which is a cold start. The peers' starts are secants through true roots.</summary>
    private static Solved Follow(Problem front, SteadyStateSolver solver)
    {
        List<Trial> trials = [];
        (long cold, double error) = (0, 0);
        foreach (BranchPoint point in solver.Continue(front.Start, Stretch))
        {
            Problem here = front with { Parameters = [point.Parameter] };
            double[] state = StateOf(point.Steady), root = Root(here, state);
            double[] start = trials switch
            {
                [.., var older, var last] => Secant(older, last, point.Parameter),
                [var only] => only.Root,
                _ => front.Start,
            };
            cold = trials.Count == 0 ? solver.SimulatorSteps : cold;
            error = Math.Max(error, Problem.Distance(state, root));
            trials.Add(new Trial(here, 0, root) { Start = start });
        }

        return new Solved([.. trials[1..]], solver.SimulatorSteps - cold, error);
    }

    private static double[] Secant(Trial older, Trial last, double parameter)
    {
        double from = last.Problem.Parameters[0], share = (parameter - from) / (from - older.Problem.Parameters[0]);
        return [.. last.Root.Zip(older.Root, (near, far) => near + (share * (near - far)))];
    }

    /// <summary>A steady state of RK4 is one at every horizon, and a short one makes the Jacobian cheap.</summary>
    private static double[] Root(Problem front, double[] near) => Roots.Dense(front with { Step = 0.016 }, 0, near);

    private static double[] StateOf(SteadyResult result) =>
        result.Converged ? result.State : throw new BenchmarkException($"No steady state was found. {result.Message}");

    private static string Steps(double mean) => double.IsFinite(mean) ? $"{mean:0.#}" : "not converged";

    /// <summary>Our run, with each of its points as a trial for the peers.</summary>
    private sealed record Solved(Trial[] Trials, long Steps, double Error)
    {
        public double StepsAPoint => (double)Steps / Trials.Length;
    }

    private sealed record Outcome(double Ours, double Error, double ByOracle, double ByOwnTest);
}
