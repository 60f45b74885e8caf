namespace EquationFree;

/// <summary>
/// What all solvers share: the iterate, the step back from refused states, and the decision to stop. A solver only
/// proposes steps, in the units of <see cref="Scaling"/>.
/// </summary>
internal sealed class RootSearch
{
    private const int RefusalsInARow = 14;

    /// <summary>An opening ends when its step has fallen by this factor.</summary>
    private const double OpeningFall = 3e-3;

    /// <summary>Over a shorter distance than this share of the state's size, the map is as good as linear.</summary>
    private const double Near = 1e-4;

    private readonly IteratedMap map;
    private readonly ProgressWatch watch;
    private int refusals;
    private bool opening;
    private double largestStep;

    /// <summary>The size that a solver's own step must fall to before its iterate is examined again.</summary>
    private double gate;

    public RootSearch(IteratedMap map, int history)
    {
        (this.map, watch, Evaluator) = (map, new ProgressWatch(map), new Evaluator(map, history));
        (Estimator, Residual, Root) = (new ErrorEstimator(Evaluator), new double[map.Free], new double[map.Size]);
        Estimator.Forget();
    }

    public Evaluator Evaluator { get; }

    public ErrorEstimator Estimator { get; }

    public Corrector Corrector => Estimator.Corrector;

    public Audit Audit => Estimator.Audit;

    public Scaling Scaling => Evaluator.Scaling;

    public int Power => Evaluator.Current.Power;

    /// <summary>The plain map is <c>v ← v − η^power L(v)</c>.</summary>
    public double Eta { get; init; } = 1;

    /// <summary>Null while the search goes on.</summary>
    public SolveStatus? Status { get; private set; }

    public bool IsRunning => Status is null;

    /// <summary>The step of the plain map from the iterate, to be taken off it, in units.</summary>
    public double[] Residual { get; }

    /// <summary>The root, or after a failure the nearest miss.</summary>
    public double[] Root { get; }

    /// <summary>The estimated error ÷ the tolerance, the largest over the components.</summary>
    public double Error { get; private set; }

    /// <summary>The residual of the last trial ÷ the smallest so far.</summary>
    public double TrialRatio { get; private set; }

    /// <summary>Starts on a new problem, with whatever has been learnt. False if the point could not be run.</summary>
    /// <param name="point">The first iterate.</param>
    /// <param name="power">The power of the difference.</param>
    /// <param name="isOpening">Whether it is enough to come much closer to the root.</param>
    public bool TryStart(ReadOnlySpan<double> point, int power, bool isOpening)
    {
        point.CopyTo(Root);
        Estimator.BeginSearch();
        if (!TryBeginAt(point, power))
        {
            return false;
        }

        Evaluator.JumpToProbe();
        Begin(isOpening);
        return true;
    }

    /// <summary>Goes on from the root just found, at another power.</summary>
    public void Continue(int power)
    {
        Audit.MeasureNoise();

        // The root is an extrapolation that the map has not seen; the iterate is a point that it took.
        if (TryBeginAt(Root, power) || TryBeginAt(Evaluator.Current[0], power))
        {
            Evaluator.Learn(moveThere: true);
            Begin(isOpening: false);
        }
    }

    /// <summary>Takes up a finished search again, because the model has learnt more.</summary>
    public void Reopen()
    {
        Audit.ForgetFloor();
        Begin(isOpening: false);
    }

    /// <summary>Whether what has been learnt puts the root within a few percent of the iterate.</summary>
    public bool IsNearRoot()
    {
        Corrector.Update(caution: 1, mayProbe: false);
        return Scaling.Distance(Vectors.Norm(Corrector.Correction)) < 0.03;
    }

    /// <summary>Whether a step of this length is long enough for nonlinearity to be the cause if it fails.</summary>
    public bool IsFar(double length) => Scaling.Distance(length) > Near;

    /// <summary>
    /// The share of the plain step that moves the iterate by a tenth of its size, if the whole step would throw it far away,
    /// and else 1. A simulator relaxes, but another map may be steep here and flat where that step lands.
    /// </summary>
    public double SafeShare()
    {
        double share = Kernels.Norm(Evaluator.Current[0], Scaling.Units) / Vectors.Norm(Residual);
        return map.Held == 0 && share is > 0 and < 0.5 ? share / 10 : 1;
    }

    /// <summary>
    /// Runs the iterate less <c>fraction · step</c>, or if that is refused, less as much of it as will be taken.
    /// <see cref="Accept"/> or <see cref="Reject"/> must follow.
    /// </summary>
    /// <returns>The fraction that was run; 0 if the search has ended.</returns>
    public double Try(ReadOnlySpan<double> step, double fraction = 1)
    {
        for (bool keepSigns = false; IsRunning; fraction /= keepSigns ? 4 : 1, keepSigns = !keepSigns)
        {
            Evaluator.Place(step, -fraction);
            if (keepSigns && !Evaluator.KeepSigns(Evaluator.Probe[0]))
            {
                continue;
            }

            if (Evaluator.TryRun(Evaluator.Probe, Power))
            {
                (refusals, TrialRatio) = (0, watch.Compare(Evaluator.Probe));
                return fraction;
            }

            NoteRefusal();
        }

        return 0;
    }

    /// <summary>Makes the trial the iterate.</summary>
    public void Accept()
    {
        double distance = Evaluator.Learn(moveThere: true);
        watch.NoteAccepted(Evaluator.Current, TrialRatio, distance);
        if (distance < Near && !opening)
        {
            // The noise must be measured in any case, and from here on the model gains by knowing it.
            Audit.MeasureNoise();
        }
        else if (distance > 0.2 && Audit.HasNoise && watch.Age == 0)
        {
            // The iterate only seemed to have settled, and what was measured there does not hold here.
            Estimator.ForgetSurroundings();
        }

        Review(distance);
    }

    /// <summary>Stays at the iterate, but learns from the trial.</summary>
    public void Reject()
    {
        Estimator.WithdrawPromise();
        watch.NoteRejected();
        Review(Evaluator.Learn());
    }

    /// <summary>Takes a step, cut back while the residual grows more than <paramref name="growth"/>-fold.</summary>
    /// <returns>The fraction taken.</returns>
    public double Move(ReadOnlySpan<double> step, double growth)
    {
        double limit = growth * watch.Lag, length = Vectors.Norm(step), fraction = Try(step);
        for (int cuts = 0; IsRunning && TrialRatio > limit && cuts < 5 && IsFar(fraction * length); cuts++)
        {
            Reject();
            fraction = Try(step, fraction / 3);
        }

        if (IsRunning)
        {
            Accept();
        }

        return fraction;
    }

    /// <summary>
    /// The derivative of <see cref="Residual"/> along a direction, for one burst. False if it was refused.
    /// </summary>
    public bool TryDerivative(ReadOnlySpan<double> direction, Span<double> derivative)
    {
        double size = IsRunning ? Evaluator.TryProbe(direction, Power) : 0;
        if (size == 0)
        {
            return false;
        }

        Vectors.Subtract(Evaluator.Probe.Residual, Evaluator.Current.Residual, derivative);
        Vectors.Divide(derivative, Scaling.FreeUnits, derivative);
        Vectors.Multiply(derivative, Math.Pow(Eta, Power) / size, derivative);
        return true;
    }

    /// <summary>
    /// For a solver with a step of its own: whether the search ends at the iterate. The step only says when to look;
    /// the verdict is the model's, since a small step may hide a large error.
    /// </summary>
    public bool EndsAt(ReadOnlySpan<double> step)
    {
        if (IsRunning)
        {
            double size = Error = Vectors.Largest(step);
            if (opening)
            {
                ReviewOpening(size, corrected: false);
            }
            else if (size <= gate)
            {
                Conclude(corrected: false);
                gate = size / Math.Max(2, Error);
            }

            map.Report(Power, Evaluator.Bursts, Error);
        }

        return !IsRunning;
    }

    /// <summary>For a solver that takes the model's correction: updates it, and says whether it is the last.</summary>
    public bool EndsWithCorrection()
    {
        if (IsRunning)
        {
            Error = Estimator.Correct();
            if (opening)
            {
                ReviewOpening(Vectors.Largest(Corrector.Correction), corrected: true);
            }
            else if (Error <= 1)
            {
                Conclude(corrected: true);
            }

            map.Report(Power, Evaluator.Bursts, Error);
        }

        return !IsRunning;
    }

    private bool TryBeginAt(ReadOnlySpan<double> point, int power)
    {
        point.CopyTo(Evaluator.Probe[0]);
        (Status, Error) = (Evaluator.HasBudget ? SolveStatus.Refused : SolveStatus.BudgetSpent, double.PositiveInfinity);
        return Evaluator.TryRun(Evaluator.Probe, power);
    }

    private void Begin(bool isOpening)
    {
        (Status, opening, refusals, largestStep, gate) = (null, isOpening, 0, 0, 1);
        Estimator.BeginPower();
        watch.Begin(Evaluator.Current);
        UpdateResidual();
    }

    private void UpdateResidual()
    {
        Vectors.Divide(Evaluator.Current.Residual, Scaling.FreeUnits, Residual);
        Vectors.Multiply(Residual, Math.Pow(Eta, Power), Residual);
    }

    private void ReviewOpening(double step, bool corrected)
    {
        largestStep = Math.Max(largestStep, step);
        bool hasFallen = step <= Math.Max(OpeningFall * largestStep, 1);
        if (hasFallen || (Audit.HasNoise && watch.Age >= 3 && Audit.ResidualIsNoise()))
        {
            Succeed(corrected && hasFallen);
        }
    }

    /// <summary>Ends a search that is getting nowhere, with the cause.</summary>
    private void Review(double distance)
    {
        if (!(watch.Lag < 1e12))
        {
            Fail(SolveStatus.Diverged);
        }
        else if (watch.IsOutOfPatience)
        {
            Fail((watch.HasStrayed ? null : Audit.Survey(thorough: true)) ?? SolveStatus.Stalled);
        }
        else if (watch.Age >= 4 && distance < 10 * Near && Audit.ResidualIsNoise() && !opening)
        {
            Conclude(corrected: false);
            if (IsRunning && watch.Age >= 12)
            {
                Fail(SolveStatus.NoiseFloor);
            }
        }

        UpdateResidual();
    }

    private void Conclude(bool corrected)
    {
        SolveStatus? status = Estimator.Conclude(corrected, out double error);
        Error = error;
        UpdateResidual();
        if (status == SolveStatus.Converged)
        {
            Succeed(corrected);
        }
        else if (status is { } fault)
        {
            Fail(fault);
        }
    }

    private void Succeed(bool corrected)
    {
        if (corrected)
        {
            Evaluator.Place(Corrector.Correction, -1);
        }

        (corrected ? Evaluator.Probe : Evaluator.Current)[0].CopyTo(Root);
        if (Evaluator.LastRefusal is not null)
        {
            Evaluator.KeepSigns(Root);
        }

        Status = SolveStatus.Converged;
    }

    private void Fail(SolveStatus status)
    {
        bool isVague = status is SolveStatus.Stalled or SolveStatus.Refused or SolveStatus.BudgetSpent;
        Status = isVague && Evaluator.Bursts >= 30 && watch.HasStrayed ? SolveStatus.Diverged : status;
        Error = Error > 1 ? Error : double.PositiveInfinity;
        watch.BestPoint.CopyTo(Root, 0);
    }

    private void NoteRefusal()
    {
        if (!Evaluator.HasBudget)
        {
            Fail(SolveStatus.BudgetSpent);
        }
        else if (++refusals >= RefusalsInARow)
        {
            Evaluator.RequireStillWorks();

            // With no refusal by the map, it was the step itself that was not finite.
            Fail(Evaluator.LastRefusal is null ? SolveStatus.Diverged : SolveStatus.Refused);
        }
    }
}
