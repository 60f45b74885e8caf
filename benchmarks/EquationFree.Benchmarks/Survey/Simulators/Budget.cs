namespace EquationFree.Benchmarks.Survey;

/// <summary>The cap on one problem. Steps and work are counted, so that the verdict does not depend on the machine.</summary>
internal sealed class Budget : IDisposable
{
    /// <summary>Some ten times what the dearest branches take.</summary>
    private const long MostSteps = 50_000;

    /// <summary>Values of right-hand sides, worth a few seconds.</summary>
    private const long MostWork = 200_000_000;

    /// <summary>A right-hand side costs as much again as this many values, in the call and the integrator around it.</summary>
    private const int WorkOfACall = 10;

    /// <summary>Stops an engine that computes without stepping. No run within the other caps comes near it.</summary>
    private static readonly TimeSpan MostTime = TimeSpan.FromMinutes(1);

    private readonly CancellationTokenSource source = new(MostTime);
    private long work;

    public long Steps { get; private set; }

    public CancellationToken Token => source.Token;

    /// <summary>The cap that was reached, or null.</summary>
    public string? Exceeded =>
        Steps > MostSteps ? "steps" : work > MostWork ? "work" : source.IsCancellationRequested ? "time" : null;

    public void CountStep() => StopIf(++Steps > MostSteps);

    public void CountEvaluation(int size) => StopIf((work += size + WorkOfACall) > MostWork);

    public void Dispose() => source.Dispose();

    private void StopIf(bool spent)
    {
        if (spent)
        {
            source.Cancel();
        }

        source.Token.ThrowIfCancellationRequested();
    }
}
