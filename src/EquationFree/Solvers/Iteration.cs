namespace EquationFree;

/// <summary>
/// All that a solver may touch. A solver proposes steps, which are in units and are taken off the free values of the
/// iterate. The search runs them, steps back from refused states, learns from every burst, and decides when to stop.
/// </summary>
internal sealed class Iteration(Evaluator evaluator, ErrorEstimator estimator, Termination termination)
{
    /// <summary>
    /// A plain step of more than this many times the state throws it far away. It is cut to the second share of the state.
    /// </summary>
    private const double FarThrow = 2, SafeMove = 0.1;

    /// <summary>
    /// The factors by which a step is cut if it is refused, and if it raises the residual. The last is the most cuts of the
    /// second kind.
    /// </summary>
    private const int RefusalCut = 4, GrowthCut = 3, MostCuts = 5;

    public bool IsRunning => termination.Status is null;

    public Scaling Scaling => evaluator.Scaling;

    /// <summary>The free values of the iterate, not in units.</summary>
    public ReadOnlySpan<double> Point => evaluator.Current[0][evaluator.Map.Held..];

    /// <inheritdoc cref="Evaluator.PlainStep"/>
    public ReadOnlySpan<double> Residual => evaluator.PlainStep;

    /// <summary>Newton's step on the learnt Jacobian, as of the last <see cref="EndsWithCorrection"/>.</summary>
    public ReadOnlySpan<double> Correction => estimator.Corrector.Correction;

    /// <summary>The residual of the last trial ÷ the smallest so far.</summary>
    public double TrialRatio { get; private set; }

    /// <summary>Whether a step of this length is long enough for nonlinearity to be the cause if it fails.</summary>
    public bool IsFar(double length) => Scaling.Distance(length) > Termination.LinearRange;

    /// <summary>
    /// The share of the plain step that moves the iterate by a tenth of its size, if the whole step would throw it far away,
    /// and else 1. A simulator relaxes, but another map may be steep here and flat where that step lands.
    /// </summary>
    public double SafeShare()
    {
        double share = Kernels.Norm(evaluator.Current[0], Scaling.Units) / Vectors.Norm(Residual);
        return evaluator.Map.Held == 0 && share is > 0 and < 1 / FarThrow ? SafeMove * share : 1;
    }

    /// <summary>
    /// Runs the iterate less <c>fraction · step</c>. A refused trial is tried again with no value crossing zero, and then at
    /// a quarter of its length. <see cref="Accept"/> or <see cref="Reject"/> must follow.
    /// </summary>
    /// <returns>The fraction that was run; 0 if the search has ended.</returns>
    public double Try(ReadOnlySpan<double> step, double fraction = 1)
    {
        for (; IsRunning; fraction /= RefusalCut)
        {
            evaluator.Offset(step, -fraction, evaluator.Probe.Start);
            if (termination.TryTrial() || (IsRunning && evaluator.KeepSigns(evaluator.Probe.Start) && termination.TryTrial()))
            {
                TrialRatio = termination.Monitor.Compare(evaluator.Probe);
                return fraction;
            }
        }

        return 0;
    }

    /// <summary>Makes the trial the iterate.</summary>
    public void Accept() => termination.NoteAccepted(TrialRatio, evaluator.Learn(moveThere: true));

    /// <summary>Stays at the iterate, but learns from the trial.</summary>
    public void Reject() => termination.NoteRejected(evaluator.Learn());

    /// <summary>Takes a step, cut back while the residual grows more than <paramref name="growth"/>-fold.</summary>
    /// <returns>The fraction taken.</returns>
    public double Move(ReadOnlySpan<double> step, double growth)
    {
        double limit = growth * termination.Monitor.Lag, length = Vectors.Norm(step), fraction = Try(step);
        for (int cuts = 0; IsRunning && TrialRatio > limit && cuts < MostCuts && IsFar(fraction * length); cuts++)
        {
            Reject();
            fraction = Try(step, fraction / GrowthCut);
        }

        if (IsRunning)
        {
            Accept();
        }

        return fraction;
    }

    /// <summary>The derivative of <see cref="Residual"/> along a direction, for one burst. Null if it was refused.</summary>
    public double[]? Derivative(double[] direction)
    {
        double size = IsRunning ? evaluator.TryProbe(direction, evaluator.Current.Power) : 0;
        if (size == 0)
        {
            return null;
        }

        double[] derivative = new double[direction.Length];
        Vectors.Subtract(evaluator.Probe.Residual, evaluator.Current.Residual, derivative);
        Vectors.Divide(derivative, Scaling.FreeUnits, derivative);
        Vectors.Multiply(derivative, evaluator.PlainFactor / size, derivative);
        return derivative;
    }

    /// <summary>Drops the learnt Jacobian, when its corrections have proved useless.</summary>
    public void DiscardModel() => estimator.Invalidate(Scope.Everything);

    /// <summary>For a solver with a step of its own: whether the search ends at the iterate.</summary>
    public bool EndsAt(ReadOnlySpan<double> step) => !IsRunning || termination.EndsAt(Vectors.Largest(step));

    /// <summary>For a solver that takes the <see cref="Correction"/>: updates it, and says whether it is the last.</summary>
    public bool EndsWithCorrection() => !IsRunning || termination.EndsWithCorrection();
}
