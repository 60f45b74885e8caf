namespace EquationFree;

/// <summary>
/// Estimates the distance from the answer to the root, in tolerances, as
/// <c>error = floor + max(δ/2, drift·(δ − floor)) + caution·remainder</c>, plus δ if the correction is not applied.
/// Here δ is the size of the Newton correction and remainder its unlearnt part (<see cref="NewtonCorrector"/>), and floor is
/// what noise leaves (<see cref="NoiseFloor"/>). Drift and caution are defined below.
/// </summary>
internal sealed class ErrorEstimator
{
    /// <summary>How fast the Jacobian is taken to change before anything has been seen.</summary>
    private const double FirstCurvature = 1e-2;

    /// <summary>The share of a correction that may itself be wrong, however sure the model is.</summary>
    private const double CorrectionError = 0.5;

    /// <summary>How far the Jacobian may have changed, unseen, since its pairs were measured.</summary>
    private const double JacobianDrift = 0.25;

    /// <summary>The margin on the model's own uncertainty, in standard deviations.</summary>
    private const double Margin = 3;

    /// <summary>
    /// The curvature stays between these. At the first, pairs from anywhere count; at the second, only the nearest do.
    /// </summary>
    private const double LeastCurvature = 1e-3, MostCurvature = 10;

    /// <summary>The factor by which it falls after a pair that was well predicted.</summary>
    private const double CurvatureDecay = 0.7;

    /// <summary>
    /// An inherited model is dropped if it misses a pair by this many standard deviations. Empirical: ContinuationTests.
    /// </summary>
    private const double GrossMiss = 100;

    /// <summary>
    /// The most drift. Without a bound, a sluggish direction would ask for a correction that rounding cannot reach.
    /// </summary>
    private const double MostDrift = 15;

    /// <summary>
    /// Above this gain a cubic model must bring the residual below so many tolerances. Empirical: ContinuationTests, on the
    /// branch that climbs an asymptote.
    /// </summary>
    private const double SteepGain = 30, SteepResidual = 0.2;

    /// <summary>An uncorrected iterate cannot be told from the root within this many noise floors.</summary>
    private const double NoisyIterate = 3;

    private readonly Evaluator evaluator;
    private readonly SearchPolicy policy;

    /// <summary>Whether the model holds pairs from before this search.</summary>
    private bool isInherited;

    public ErrorEstimator(Evaluator evaluator, SearchPolicy policy)
    {
        this.evaluator = evaluator;
        this.policy = policy;
        Corrector = new NewtonCorrector(evaluator);
        Spectrum = new ModelSpectrum(Model, Corrector.Solver);
        Noise = new NoiseEstimator(evaluator);
        SlowModes = new SlowModeSearch(evaluator, Corrector, Spectrum, Noise, policy.SlowModes);
        Floor = new NoiseFloor(evaluator, Corrector, Noise, SlowModes, policy.CountsInheritedNoise);
    }

    public NewtonCorrector Corrector { get; }

    public ModelSpectrum Spectrum { get; }

    public NoiseEstimator Noise { get; }

    public SlowModeSearch SlowModes { get; }

    public NoiseFloor Floor { get; }

    /// <summary>Whether the residual is known by other means to respond near the iterate.</summary>
    public bool HasOutsideEvidence { get; set; }

    private SecantRegression Model => evaluator.Model;

    private int Power => evaluator.Current.Power;

    private bool IsJacobianConstant => policy.JacobianModel == JacobianModel.Constant;

    /// <summary>Whether all that is known was learnt elsewhere, so that the simulator might be standing still here.</summary>
    private bool LacksEvidence => evaluator.NewestPair is null && !HasOutsideEvidence;

    public void Invalidate(Scope scope)
    {
        Floor.Invalidate(scope);
        SlowModes.Invalidate(scope);
        Noise.Invalidate(scope);
        if (scope == Scope.Everything)
        {
            Model.Pairs.Clear();
            Model.Curvature = FirstCurvature;
            evaluator.NewestPair = null;
            isInherited = false;
        }
    }

    public void BeginSearch()
    {
        evaluator.NewestPair = null;
        isInherited = Model.Pairs.Count > 0;
        HasOutsideEvidence = false;
    }

    /// <summary>Updates the correction after a step, and returns the error that it would leave, without the floor.</summary>
    public double Correct()
    {
        UpdateCurvature();

        // At a power of 1 the next burst costs the same as a probe and teaches as much, so no probe is made.
        Corrector.Update(Caution(), mayProbe: Power > 1);
        return Estimate(corrected: true);
    }

    /// <summary>The iterate looks like a root. Measures the noise and the slow modes, and estimates the whole error.</summary>
    /// <param name="corrected">Whether the answer is the iterate after its correction, or as it is.</param>
    /// <returns>How the search ends, or null if it must go on; and the error.</returns>
    public (SolveStatus? Status, double Error) Conclude(bool corrected)
    {
        if (SlowModes.Slowest.IsCurrent && LacksEvidence)
        {
            evaluator.TryProbe(corrected && Corrector.Size > 0 ? Corrector.Correction : SlowModes.RandomDirection());
            UpdateCurvature();
        }

        if ((!SlowModes.Slowest.IsCurrent || LacksEvidence) && SlowModes.Run(thorough: Power > 1) is { } fault)
        {
            return (fault, double.PositiveInfinity);
        }

        double floor = Floor.Estimate();
        Corrector.Update(Caution(), mayProbe: Power > 1 || !corrected);
        double error = floor > 1 ? floor : floor + Estimate(corrected);
        bool isRoot = error <= 1 && (corrected || error <= policy.ErrorTarget + (NoisyIterate * floor))
            && !ReliesOnCancellation();
        return (floor > 1 ? SolveStatus.NoiseFloor : isRoot ? SolveStatus.Converged : null, error);
    }

    /// <summary>
    /// A steep model turns a large residual into a small correction, by a cancellation that fails once its Jacobian has
    /// moved. So the residual itself must come within the tolerance, as far as noise lets it.
    /// </summary>
    private bool ReliesOnCancellation() => !IsJacobianConstant && Model.Gain() > SteepGain
        && Kernels.Largest(evaluator.Current.Residual, evaluator.Scaling.FreeTolerances) > SteepResidual
        && !Noise.HidesResidual();

    private double Estimate(bool corrected) => (corrected ? 0 : Corrector.Size)
        + Math.Max(CorrectionError * Corrector.Size, Drift() * (Corrector.Size - Floor.Last))
        + (Caution() * Corrector.Remainder);

    /// <summary>
    /// <c>drift = min(change · p ÷ relaxation, 15)</c>: a change of the Jacobian moves the correction in the slowest direction
    /// by change ÷ relaxation at each power. A cubic model has allowed for that change already.
    /// </summary>
    private double Drift()
    {
        // For pairs from an earlier search, the change grows with how fast the Jacobian has been seen to move.
        double change = JacobianDrift * (isInherited ? Math.Max(1, Model.Curvature / FirstCurvature) : 1);
        return IsJacobianConstant ? Math.Min(change * Power / SlowModes.Slowest.Relaxation, MostDrift) : 0;
    }

    /// <summary>
    /// <c>caution = 3 · relaxation^(−(p − 1)/2)</c>. The unlearnt part may lie in the slowest direction, where each further power
    /// magnifies it by 1 ÷ relaxation. The square root of that worst case has been enough on random problems.
    /// </summary>
    private double Caution() => Margin * Math.Pow(SlowModes.Slowest.Relaxation, -0.5 * (Power - 1));

    /// <summary>
    /// Raises the curvature if the other pairs mispredict the newest, and else lowers it. An inherited model that misses by
    /// far is dropped.
    /// </summary>
    private void UpdateCurvature()
    {
        if (evaluator.NewestPair is not int newest)
        {
            return;
        }

        double miss = Model.LeaveOneOutResidual(newest);
        Model.Curvature = Math.Clamp(
            Model.Curvature * (miss > Margin ? miss / Margin : CurvatureDecay), LeastCurvature, MostCurvature);
        if (isInherited && !(miss < GrossMiss))
        {
            Invalidate(Scope.Everything);
        }
    }
}
