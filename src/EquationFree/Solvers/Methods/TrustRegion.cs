namespace EquationFree;

/// <summary>
/// The longest step that <see cref="BurstRpm"/> takes, as a share of the state's size, so that it survives a change of units.
/// It starts without a bound, since most corrections are good. The factors are empirical.
/// </summary>
internal struct TrustRegion()
{
    /// <summary>A trial whose residual is more than this many times the best so far has failed.</summary>
    private const double FailingRatio = 2;

    /// <summary>The radius is a failed step divided by this, and grows by this after a full step.</summary>
    private const double Factor = 3;

    /// <summary>After the simulator has refused a step, the radius is this many times what it did take.</summary>
    private const double AfterRefusal = 2;

    /// <summary>After this many failures in a row the model is to blame.</summary>
    private const int FailuresOfModel = 3;

    /// <summary>After this many the trial is taken anyway, to get away from the iterate.</summary>
    private const int MostFailures = 6;

    private int failures;

    public double Radius { get; private set; } = double.PositiveInfinity;

    public readonly bool BlamesModel => failures == FailuresOfModel;

    public readonly bool Rejects(double trialRatio) => trialRatio > FailingRatio && failures < MostFailures;

    public void Shrink(double failedStep)
    {
        Radius = failedStep / Factor;
        failures++;
    }

    /// <param name="step">The step that was accepted.</param>
    /// <param name="wasCut">Whether refusals made it shorter than was wanted.</param>
    public void Expand(double step, bool wasCut)
    {
        Radius = wasCut ? AfterRefusal * step : Factor * Radius;
        failures = 0;
    }
}
