namespace EquationFree;

/// <summary>
/// Finds the Newton correction of the iterate on the learnt model, and how wrong it may be. Where the correction rests
/// on a guess, one application of the map measures just the product that is missing, which costs less than a burst.
/// </summary>
internal sealed class Corrector(Evaluator evaluator)
{
    private const double HalfTolerance = 0.5;

    /// <summary>The Jacobian differs a little from link to link, so no correction is surer than about this.</summary>
    private const double BestGain = 3e-3;

    private readonly SecantModel model = evaluator.Model;
    private readonly SecantSolution solution = new(evaluator.Model.Pairs.Capacity);
    private readonly double[] link = new double[evaluator.Map.Size];
    private readonly int held = evaluator.Map.Held;

    /// <summary>What to take off the free values of the iterate, in units.</summary>
    public double[] Correction { get; } = new double[evaluator.Map.Free];

    /// <summary>The largest value of the correction ÷ its tolerance.</summary>
    public double Size { get; private set; }

    /// <summary>The error that would be left after the correction ÷ the tolerance.</summary>
    public double Remainder { get; private set; }

    /// <summary>The part of the last solution that rests on guesses, as a Euclidean length in units.</summary>
    public double Uncertainty => solution.Uncertainty;

    /// <summary>The last solution, in units.</summary>
    public ReadOnlySpan<double> Solution => link.AsSpan(held);

    /// <summary>Updates the correction.</summary>
    /// <param name="caution">The factor by which the error left may exceed <see cref="Remainder"/>.</param>
    /// <param name="mayProbe">Whether to spend steps on making it sure.</param>
    public void Update(double caution, bool mayProbe)
    {
        SolveAtPower(evaluator.Current.Power, probes: 0);
        Measure();
        double excess = caution * Remainder / HalfTolerance;
        if (mayProbe && excess > 1 && Refine(BestGain, Uncertainty / excess, model.Pairs.Capacity))
        {
            Measure();
        }
    }

    /// <summary>Solves, to about a tenth, for the correction to the root of this or a lower power.</summary>
    public void SolveAtPower(int power, int probes)
    {
        double[] target = model.Pairs.Target;
        evaluator.Current.Difference(power, target);
        Vectors.Divide(target, evaluator.Scaling.FreeUnits, target);
        model.Pairs.Aim();
        Solve(power);
        Refine(share: 0.1, length: 0.05, probes);
    }

    /// <summary>Solves for the model's target as it stands, and writes out <see cref="Solution"/>.</summary>
    public void Solve(int power)
    {
        model.Solve(power, solution);
        model.Expand(solution, 0, link);
    }

    /// <summary>The held part of <c>(1 − A)^power</c> applied to the last solution, in units.</summary>
    public void EffectOnHeld(int power, Span<double> effect) => model.ExpandHeld(solution, power, effect);

    /// <summary>
    /// Probes until the uncertainty is below a share of the solution, or below a length. True if it probed.
    /// </summary>
    public bool Refine(double share, double length, int probes)
    {
        if (probes == 0)
        {
            return false;
        }

        // A probe is no surer than its own pair.
        double probeLength = evaluator.ProbeSize * solution.Norm / Vectors.Largest(Solution);
        share = Math.Max(share, Math.Min(0.3, 3 * model.Doubt(probeLength, evaluator.Scaling.Distance(probeLength))));
        int taken = 0;
        while (taken < probes && Uncertainty > Math.Max(share * solution.Norm, length))
        {
            model.Expand(solution, solution.WeakestLink, link);
            taken = evaluator.TryProbe(link) == 0 ? probes : taken + 1;
            model.Solve(solution.Power, solution);
        }

        if (taken > 0)
        {
            model.Expand(solution, 0, link);
        }

        return taken > 0;
    }

    private void Measure()
    {
        Vectors.Multiply(Solution, evaluator.Scaling.FreeUnits, Correction);
        Size = Kernels.Largest(Correction, evaluator.Scaling.FreeTolerances);
        Solution.CopyTo(Correction);

        // What is unknown is taken to be spread like the correction, or evenly if that is worse for some value.
        double shape = Math.Max(Size / solution.Norm, evaluator.Scaling.Coarseness / Math.Sqrt(Correction.Length));
        double magnification = Math.Pow(Math.Max(1, solution.Norm / model.Pairs.TargetNorm), 1.0 / solution.Power);
        Remainder = Size == 0 ? 0 : shape * magnification * Uncertainty;
    }
}
