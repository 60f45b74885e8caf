namespace EquationFree.Benchmarks;

/// <summary>One method of a peer, and the settings to try. The likeliest come first, since they cut the others short.</summary>
internal sealed record Method(Peer Peer, params string[] Settings)
{
    /// <summary>The setting that the oracle stops soonest; null if none reaches the root.</summary>
    public PeerResult? Best(Trial trial) => Settings.Aggregate((PeerResult?)null, (best, setting) =>
        Peer.Run(trial with { MostBursts = best?.Bursts - 1 ?? trial.MostBursts }, [setting]).SingleOrDefault() ?? best);

    /// <summary>
    /// A setting stopped by its own test, at the loosest tolerance in half decades that ends near enough to every root.
    /// </summary>
    public (PeerResult? Run, double Tolerance) ByOwnTest(Trial trial, string setting) => Enumerable.Range(-2, 11)
        .Select(halves => trial.Tolerance * Math.Pow(10, -halves / 2.0))
        .Select(own => (Run: Peer.Run(trial with { OwnTolerance = own }, [setting]).SingleOrDefault(), own))
        .FirstOrDefault(attempt => attempt.Run is not null);
}
