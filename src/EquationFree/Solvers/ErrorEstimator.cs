namespace EquationFree;

/// <summary>Says how far the iterate is from the root, and keeps the model honest about how much it knows.</summary>
internal sealed class ErrorEstimator(Evaluator evaluator)
{
    /// <summary>How fast the Jacobian is taken to change before anything has been seen.</summary>
    private const double FirstCurvature = 1e-2;

    /// <summary>The share of a correction that may itself be wrong, however sure the model is.</summary>
    private const double CorrectionDoubt = 0.5;

    /// <summary>How far the Jacobian may have changed, unseen, since its pairs were measured.</summary>
    private const double JacobianDrift = 0.25;

    /// <summary>The margin on the model's own uncertainty, in standard deviations.</summary>
    private const double Margin = 3;

    private readonly SecantModel model = evaluator.Model;

    /// <summary>The error that the last correction was expected to leave.</summary>
    private double promised;

    /// <summary>By how much such expectations have lately been exceeded.</summary>
    private double optimism;

    public Corrector Corrector { get; } = new(evaluator);

    public Audit Audit => field ??= new Audit(evaluator, Corrector);

    /// <summary>Whether the model holds pairs from before this search.</summary>
    public bool IsInherited { get; private set; }

    /// <summary>Set after a start where the caller has other evidence that the residual responds there.</summary>
    public bool IsVouchedFor { get; set; }

    /// <summary>Whether to audit in full even at a power of 1, where slow directions are least magnified.</summary>
    public bool Thorough { get; set; }

    /// <summary>
    /// The error ÷ the tolerance that an uncorrected iterate must come within, as far as noise allows. A corrected one is
    /// mostly much closer than its estimate.
    /// </summary>
    public double Aim { get; set; } = 1;

    private int Power => evaluator.Current.Power;

    private bool LacksEvidence => evaluator.NewestPair < 0 && !IsVouchedFor;

    /// <summary>Drops all that was learnt.</summary>
    public void Forget()
    {
        model.Pairs.Clear();
        model.Curvature = FirstCurvature;
        (evaluator.NewestPair, IsInherited) = (-1, false);
        ForgetSurroundings();
    }

    /// <summary>Drops what the audit has measured, but keeps the pairs.</summary>
    public void ForgetSurroundings()
    {
        (evaluator.KnowsNoise, evaluator.RelativeNoise) = (false, 0);
        Audit.Forget();
        Array.Clear(evaluator.Scaling.LeastUnits);
    }

    public void BeginSearch() => (evaluator.NewestPair, IsInherited, IsVouchedFor) = (-1, model.Pairs.Count > 0, false);

    public void BeginPower() => (promised, optimism) = (0, 1);

    /// <summary>The last correction was not taken, so the next one says nothing of it.</summary>
    public void WithdrawPromise() => promised = 0;

    /// <summary>Updates the correction after a step, and returns the error that it would leave ÷ the tolerance.</summary>
    public double Correct()
    {
        Recalibrate();

        // At a power of 1 a burst is a probe that also moves the iterate.
        Corrector.Update(Caution(), mayProbe: Power > 1);
        optimism = promised > 0 ? Math.Max(Math.Sqrt(optimism), Corrector.Size / promised) : optimism;
        promised = Corrector.Remainder;
        return Estimate(corrected: true);
    }

    /// <summary>The iterate looks like a root: looks for reasons why it may not be one.</summary>
    /// <param name="corrected">Whether the answer is the iterate after its correction, or as it is.</param>
    /// <param name="error">The error of that answer ÷ the tolerance, noise included.</param>
    /// <returns>How the search ends, or null if it must go on.</returns>
    public SolveStatus? Conclude(bool corrected, out double error)
    {
        if (Audit.IsDone && LacksEvidence)
        {
            // All that is known was learnt elsewhere. The residual must be seen to respond here too.
            evaluator.TryProbe(corrected && Corrector.Size > 0 ? Corrector.Correction : Audit.RandomDirection());
            Recalibrate();
        }

        error = double.PositiveInfinity;
        if ((!Audit.IsDone || LacksEvidence) && Audit.Survey(Thorough || Power > 1) is { } fault)
        {
            return fault;
        }

        double floor = Audit.Floor();
        Corrector.Update(Caution(), mayProbe: Power > 1 || !corrected);
        error = floor > 1 ? floor : floor + Estimate(corrected);
        bool isClose = error <= 1 && (corrected || error <= Aim + (3 * floor)) && !ExplainsTooMuch();
        return floor > 1 ? SolveStatus.NoiseFloor : isClose ? SolveStatus.Converged : null;
    }

    /// <summary>
    /// A steep model turns a large residual into a small correction, by a cancellation that fails once its Jacobian has
    /// moved. So the residual itself must come within the tolerance, as far as noise lets it.
    /// </summary>
    private bool ExplainsTooMuch() => evaluator.Map.HasMovingJacobian && model.Gain() > 30
        && Kernels.Largest(evaluator.Current.Residual, evaluator.Scaling.FreeTolerances) > 0.2 && !Audit.ResidualIsNoise();

    private double Estimate(bool corrected) =>
        (corrected ? 0 : Corrector.Size) + ErrorOfCorrection() + (Caution() * Corrector.Remainder);

    /// <summary>
    /// A change of the Jacobian since its pairs were measured moves the correction in the slowest direction, at each
    /// power, by the change ÷ the relaxation. A model of a moving Jacobian has allowed for that, and the part of the
    /// correction that is noise is counted in the floor.
    /// </summary>
    private double ErrorOfCorrection()
    {
        // With no pair of this search's own, the change may be as much larger as the Jacobian has been seen to move faster.
        double change = JacobianDrift * (evaluator.NewestPair < 0 ? Math.Max(1, model.Curvature / FirstCurvature) : 1);
        double drift = evaluator.Map.HasMovingJacobian ? 0 : Math.Min(change * Power / Audit.Relaxation, 15);
        return Math.Max(CorrectionDoubt * Corrector.Size, drift * (Corrector.Size - Audit.LastFloor));
    }

    /// <summary>
    /// What the model has not learnt may lie in the slowest direction, where each further power magnifies it. Half of
    /// that worst case, on a logarithmic scale, has been enough on random problems.
    /// </summary>
    private double Caution() =>
        Margin * Staleness() * Math.Max(optimism, Math.Pow(Audit.Relaxation, -0.5 * (Power - 1)));

    /// <summary>
    /// Where the Jacobian changes faster than the state, as with a rate that is exponential in it, a direction may have
    /// slowed down unseen since an earlier search.
    /// </summary>
    private double Staleness() => IsInherited && !evaluator.Map.HasMovingJacobian ? Math.Max(1, model.Curvature) : 1;

    /// <summary>Sets how fast pairs go stale from how well the others foretold the newest.</summary>
    private void Recalibrate()
    {
        if (evaluator.NewestPair < 0)
        {
            return;
        }

        double surprise = model.Surprise(evaluator.NewestPair);
        if (IsInherited && !(surprise < 100))
        {
            Forget();
        }
        else
        {
            model.Curvature = Math.Clamp(model.Curvature * (surprise > Margin ? surprise / Margin : 0.7), 1e-3, 10);
        }
    }
}
