using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>The time of a cold solve beside KINSOL's, on simulators so cheap that the solvers' own arithmetic shows.</summary>
internal static class SolvePart
{
    private const int Rounds = 15;
    private const int Repeats = 9;

    public static void Run(Workshop workshop)
    {
        Peer packaged = Peer.Kinsol(workshop, optimised: false), optimised = Peer.Kinsol(workshop, optimised: true);
        Paragraph($"A cold lift to 1e-9 on the simulators in C, from making the solver to its answer, beside {packaged.Version}.");
        Table("Problem", "Order", "Ours", "KINSOL", "Its setting", "KINSOL, optimised", "Its setting");
        List<double[]> rows = [];
        bool right = true;
        foreach ((Problem builtIn, int order) in Problem.OfTheRatio)
        {
            Problem problem = builtIn.InC(workshop);
            var trial = new Trial(problem, order, Roots.Dense(builtIn, order, builtIn.Start));
            string first = packaged.Fastest(trial, Repeats).Setting, second = optimised.Fastest(trial, Repeats).Setting;
            right &= Problem.Error(problem.LiftCold(order), trial.Root) <= Problem.Tolerance;
            Timing.WarmUp(2, () => problem.LiftCold(order));
            double[] seconds = Timing.Interleave(
                Rounds,
                () => Timing.Median(Enumerable.Range(0, Repeats).Select(_ => Timing.Seconds(() => problem.LiftCold(order)))),
                () => Seconds(packaged, trial, first),
                () => Seconds(optimised, trial, second));
            rows.Add(seconds);
            Row(problem.Name, $"{order}", Time(seconds[0]), Time(seconds[1]), first, Time(seconds[2]), second);
        }

        double Ratio(int column) => Timing.GeometricMean(rows.Select(seconds => seconds[column] / seconds[0]));
        string measured = right ? $"{Ratio(1):F2} (optimised: {Ratio(2):F2})" : "a lift was wrong";
        Targets();
        Target("KINSOL's time ÷ ours, geometric mean", "at least 1", measured, right && Ratio(1) >= 1);
    }

    private static double Seconds(Peer kinsol, Trial trial, string setting) =>
        Timing.Median(kinsol.Run(trial, Enumerable.Repeat(setting, Repeats)).Select(run => run.Seconds));
}
