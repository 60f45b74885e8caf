namespace EquationFree.Benchmarks.Survey;

/// <summary>Poses and judges one steady state with its stability.</summary>
internal static class SteadyTrial
{
    public static Outcome Run(Rig rig)
    {
        SteadyStart? start = null;
        while (start is null)
        {
            Curve curve = Curve.Drawn(rig.Draw, rig.Kind.Room);
            start = SteadyStart.Drawn(rig.Draw, curve, rig.Draw.Between(curve.First, curve.Last), wholeBranch: false);
        }

        SteadyResult result = start.Mount(rig).Solve(rig.Units.ToEngine(start.Guess), cancellationToken: rig.Token);
        double[] truth = start.Curve.At(start.Place).State;
        rig.Log?.WriteLine(Describe(result));
        rig.Show("state", result.BestState, truth);
        if (!result.Converged)
        {
            return Outcome.Refused($"{result.Status}");
        }

        Outcome outcome = rig.Adopt(result).And(Outcome.OfError("the state", rig.Error(result.State, truth)));
        return outcome.Grade == Grade.Wrong && start.IsAnotherRoot(rig, result.State)
            ? Outcome.Refused("another steady state than the one beside the guess")
            : outcome.And(Outcome.OfStability(result.Stable, start.Curve.Growth(start.Place) / rig.Units.Time, ""));
    }

    public static string Describe(SteadyResult result) => $"{result.Status}, stable: {result.Stable}, rates "
        + string.Join(' ', result.Eigenvalues.Take(3).Select(value => $"{value.Rate:G5}±{value.Residual:G2}"))
        + $". {result.Message} {string.Join(' ', result.Warnings)}";
}
