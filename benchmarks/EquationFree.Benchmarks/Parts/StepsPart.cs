using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>The simulator steps of a cold lift, beside the best of the peers.</summary>
internal static class StepsPart
{
    /// <summary>How far the opening at order 0 reduces the error.</summary>
    private const double Opening = 1e-3;

    private static readonly Func<Workshop, Peer>[] Finders = [workshop => Peer.Kinsol(workshop, optimised: false), Peer.SciPy];

    public static void Run(Workshop workshop)
    {
        Peer[] peers = [.. Finders.Select(find => Find(find, workshop)).OfType<Peer>()];
        string versions = string.Join(", ", peers.Select(peer => peer.Version).DefaultIfEmpty("none"));
        Paragraph($"Simulator steps for a cold lift to 1e-9. Peers: {versions}.");
        Table("Problem", "Order", "Ours", "True error", "Best peer", "Its setting", "Ratio", "Best peer, opened", "Ratio, opened");
        List<Line> lines = [];
        foreach (Problem problem in (Problem[])[Problem.MichaelisMenten, Problem.Spirals, Problem.WideSpectrum, Problem.Lattice])
        {
            foreach (Line line in Measure(problem, peers, workshop))
            {
                lines.Add(line);
                Row(
                    problem.Name, $"{line.Order}", $"{line.Ours}", Error(line.Error), Figure(line.Peer, "F0"), line.Setting,
                    Figure(line.Peer / line.Ours, "F1"), Figure(line.Opened, "F0"), Figure(line.Opened / line.Ours, "F1"));
            }
        }

        Line[] hard = [.. lines.Where(line => Problem.OfTheRatio.Contains((line.Problem, line.Order)))];
        double ratio = Timing.GeometricMean(hard.Select(line => line.Peer / line.Ours));
        double opened = Timing.GeometricMean(hard.Select(line => Math.Min(line.Peer, line.Opened) / line.Ours));
        double error = lines.Max(line => line.Error);
        Line worst = lines.MaxBy(line => line.Ours - line.Peer - line.Allowance)!;
        bool? IfAllPeersRan(bool met) => peers.Length == Finders.Length ? met : null;

        Targets();
        Target("Largest true error", "at most 1e-9", Error(error), error <= Problem.Tolerance);
        Target("The ratio", "at least 6", $"{Figure(ratio, "F2")} (opened: {Figure(opened, "F2")})", IfAllPeersRan(ratio >= 6));
        Target(
            "Steps behind the best peer, at worst",
            "at most two bursts or four steps",
            $"{Figure(worst.Ours - worst.Peer, "F0")} ({worst.Problem.Name}, order {worst.Order})",
            IfAllPeersRan(worst.Ours - worst.Peer <= worst.Allowance));
    }

    private static Peer? Find(Func<Workshop, Peer> find, Workshop workshop)
    {
        try
        {
            return find(workshop);
        }
        catch (BenchmarkException error)
        {
            Paragraph(error.Message);
            return null;
        }
    }

    private static IEnumerable<Line> Measure(Problem problem, Peer[] peers, Workshop workshop)
    {
        // Without peers there is no need of a C compiler.
        Problem shared = peers.Length > 0 ? problem.InC(workshop) : problem;
        PeerResult? opening = null;
        for (int order = 0; order <= 3; order++)
        {
            var trial = new Trial(shared, order, Roots.Dense(problem, order, problem.Start));
            LiftResult ours = shared.LiftCold(order);
            PeerResult? best = Fewest(peers, trial);
            double steps = best?.Bursts * (order + 1) ?? double.NaN, opened = steps;
            if (order == 0)
            {
                opening = Fewest(peers, trial with { Tolerance = Opening * Problem.Distance(trial.Start, trial.Root) });
            }
            else if (opening is not null)
            {
                // The burst at which the opening ends is the first of the next order, and counts once.
                int? bursts = Fewest(peers, trial with { Start = opening.State })?.Bursts;
                opened = opening.Bursts - 1 + (bursts * (order + 1)) ?? double.NaN;
            }

            yield return new Line(problem, order, ours.SimulatorSteps, Problem.Error(ours, trial.Root), steps, $"{best}", opened);
        }
    }

    /// <summary>The run with the fewest bursts; among equals, the one that ends nearest the root.</summary>
    private static PeerResult? Fewest(Peer[] peers, Trial trial) => peers.Aggregate((PeerResult?)null, (best, peer) =>
        peer.Run(trial with { MostBursts = best?.Bursts - 1 ?? trial.MostBursts }, peer.Settings)
            .MinBy(run => (run.Bursts, Problem.Distance(run.State, trial.Root))) ?? best);

    private static string Figure(double value, string format) => double.IsNaN(value) ? "missing" : value.ToString(format);

    /// <summary>One row of the table. The peers' steps are NaN if none of them reached the root.</summary>
    private sealed record Line(Problem Problem, int Order, long Ours, double Error, double Peer, string Setting, double Opened)
    {
        public int Allowance => Math.Max(4, 2 * (Order + 1));
    }
}
