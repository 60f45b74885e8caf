namespace EquationFree;

/// <summary>
/// The Newton correction δ of the iterate on the learnt Jacobian, from <c>[(I − A)^p]_free δ = L(v)</c>, and how wrong it may
/// be. Where it rests on a product that has not been measured, one step measures just that one, for less than a burst.
/// </summary>
internal sealed class NewtonCorrector(Evaluator evaluator)
{
    /// <summary>Probes go on until the unlearnt part of the correction is below this many tolerances.</summary>
    private const double RemainderTarget = 0.5;

    /// <summary>The Jacobian differs a little from step to step of a burst, so no correction is surer than this share.</summary>
    private const double BestAccuracy = 3e-3;

    /// <summary>
    /// A correction towards a lower power only enters an estimate. So it is refined to this share, or this many units.
    /// </summary>
    private const double RoughShare = 0.1, RoughLength = 0.05;

    /// <summary>
    /// A probe's pair has an error of its own, so probing stops at this many such errors, or at the second share if that is less.
    /// </summary>
    private const double PairErrors = 3, LoosestShare = 0.3;

    private readonly SecantPairs pairs = evaluator.Model.Pairs;
    private readonly double[] term = new double[evaluator.Map.Size];

    public PowerSolve Solver { get; } = new(evaluator.Model);

    /// <summary>What to take off the free values of the iterate, in units.</summary>
    public double[] Correction { get; } = new double[evaluator.Map.Free];

    /// <summary>The largest value of the correction ÷ its tolerance.</summary>
    public double Size { get; private set; }

    /// <summary>The error that the unlearnt part of the Jacobian would leave after the correction ÷ the tolerance.</summary>
    public double Remainder { get; private set; }

    /// <summary>The last solution, in units.</summary>
    public ReadOnlySpan<double> Solution => term.AsSpan(pairs.Held);

    /// <summary>Updates the correction.</summary>
    /// <param name="caution">The factor by which the error left may exceed <see cref="Remainder"/>.</param>
    /// <param name="mayProbe">Whether to spend steps on making it sure.</param>
    public void Update(double caution, bool mayProbe)
    {
        SolveAtPower(evaluator.Current.Power, probes: 0);
        Measure();
        double excess = caution * Remainder / RemainderTarget;
        if (mayProbe && excess > 1 && Refine(BestAccuracy, Solver.Uncertainty / excess, pairs.Capacity))
        {
            Measure();
        }
    }

    /// <summary>The correction, in units and to about a tenth, towards the root of the iterate's power or a lower one.</summary>
    public ReadOnlySpan<double> SolveAtPower(int power, int probes)
    {
        evaluator.Current.Difference(power, pairs.Target);
        Vectors.Divide(pairs.Target, evaluator.Scaling.FreeUnits, pairs.Target);
        pairs.ProjectTarget();
        Solve(power);
        Refine(RoughShare, RoughLength, probes);
        return Solution;
    }

    /// <summary>Solves for the model's target as it stands, and writes out <see cref="Solution"/>.</summary>
    public void Solve(int power)
    {
        Solver.Solve(power);
        Solver.Expand(0, term);
    }

    /// <summary>Probes until the uncertainty is below a share of the solution, or below a length. True if it probed.</summary>
    public bool Refine(double share, double length, int probes)
    {
        if (probes == 0)
        {
            return false;
        }

        double probeLength = evaluator.ProbeSize * Solver.Norm / Vectors.Largest(Solution);
        double pairError = evaluator.Model.RelativeError(probeLength, evaluator.Scaling.Distance(probeLength));
        share = Math.Max(share, Math.Min(LoosestShare, PairErrors * pairError));
        int taken = 0;
        while (taken < probes && Solver.Uncertainty > Math.Max(share * Solver.Norm, length))
        {
            Solver.Expand(Solver.LeastKnownTerm, term);
            taken = evaluator.TryProbe(term) == 0 ? probes : taken + 1;
            Solver.Solve(Solver.Power);
        }

        if (taken > 0)
        {
            Solver.Expand(0, term);
        }

        return taken > 0;
    }

    /// <summary><c>remainder = shape · max(1, |δ| ÷ |L|)^(1/p) · uncertainty</c>.</summary>
    private void Measure()
    {
        Vectors.Multiply(Solution, evaluator.Scaling.FreeUnits, Correction);
        Size = Kernels.Largest(Correction, evaluator.Scaling.FreeTolerances);
        Solution.CopyTo(Correction);

        // Shape turns a length into its largest value in tolerances: as for the correction, or as for an even spread if worse.
        double shape = Math.Max(Size / Solver.Norm, evaluator.Scaling.Coarseness / Math.Sqrt(Correction.Length));
        double magnification = Math.Pow(Math.Max(1, Solver.Norm / pairs.TargetNorm), 1.0 / Solver.Power);
        Remainder = Size == 0 ? 0 : shape * magnification * Solver.Uncertainty;
    }
}
