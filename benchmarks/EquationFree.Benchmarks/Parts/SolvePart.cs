using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>The time of a cold solve beside KINSOL's, on simulators so cheap that the solvers' own arithmetic shows.</summary>
internal static class SolvePart
{
    private const int Rounds = 15;
    private const int Repeats = 9;

    public static void Run(Workshop workshop)
    {
        Peer kinsol = Peer.Kinsol(workshop);
        Paragraph($"A cold lift to 1e-9 on the simulators in C, from making the solver to its answer, beside {kinsol.Version}.");
        Table("Problem", "Order", "Ours", "KINSOL", "Its fastest setting", "KINSOL ÷ ours");
        List<double> ratios = [];
        bool right = true;
        foreach ((Problem builtIn, int order) in Problem.OfTheRatio)
        {
            Problem problem = builtIn.InC(workshop);
            var trial = new Trial(problem, order, Roots.Dense(builtIn, order, builtIn.Start));
            string setting = kinsol.Fastest(trial, Repeats).Setting;
            right &= Problem.Error(problem.LiftCold(order), trial.Root) <= Problem.Tolerance;
            Timing.WarmUp(2, () => problem.LiftCold(order));
            double[] seconds = Timing.Interleave(
                Rounds,
                () => Timing.Median(Enumerable.Range(0, Repeats).Select(_ => Timing.Seconds(() => problem.LiftCold(order)))),
                () => Timing.Median(kinsol.Run(trial, Enumerable.Repeat(setting, Repeats)).Select(run => run.Seconds)));
            ratios.Add(seconds[1] / seconds[0]);
            Row(problem.Name, $"{order}", Time(seconds[0]), Time(seconds[1]), setting, $"{ratios[^1]:F2}");
        }

        double mean = Timing.GeometricMean(ratios);
        Targets();
        Target("KINSOL's time ÷ ours, geometric mean", "at least 1", right ? $"{mean:F2}" : "a lift was wrong", right && mean >= 1);
    }
}
