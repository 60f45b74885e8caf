using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// What all solvers share: the iterate, the step back from refused states, the watch on progress and the decision
/// that a root has been found. A solver only proposes steps, in the units of <see cref="Scaling"/>.
/// </summary>
internal sealed class RootSearch
{
    private const int RefusalsInARow = 14;

    private readonly IteratedMap map;
    private readonly BestOrbit best;
    private int refusals;
    private int roaming;
    private double lag;
    private double largestStep;
    private double gate;
    private double promised;
    private double optimism;
    private bool opening;
    private bool inherited;

    public RootSearch(IteratedMap map, int history)
    {
        this.map = map;
        Evaluator = new Evaluator(map, history);
        Corrector = new Corrector(Evaluator);
        Audit = new Audit(Evaluator, Corrector);
        best = new BestOrbit(map);
        (Residual, Root) = (new double[map.Free], new double[map.Size]);
        Forget();
    }

    public Evaluator Evaluator { get; }

    public Corrector Corrector { get; }

    public Audit Audit { get; }

    public Scaling Scaling => Evaluator.Scaling;

    public int Power => Evaluator.Current.Power;

    /// <summary>The plain map is <c>v ← v − η^power L(v)</c>.</summary>
    public double Eta { get; init; } = 1;

    /// <summary>The share of the tolerance that the error must come within.</summary>
    public double Goal { get; set; } = 1;

    /// <summary>Whether to audit in full even at a power of 1, where slow directions are least magnified.</summary>
    public bool Thorough { get; set; }

    /// <summary>Set after a start where the caller has other evidence that the residual responds there.</summary>
    public bool IsVouchedFor { get; set; }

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

    /// <summary>Drops all that was learnt.</summary>
    public void Forget()
    {
        Evaluator.Model.Pairs.Clear();
        Evaluator.Model.Curvature = 1e-2;
        (Evaluator.NewestPair, inherited) = (-1, false);
        Audit.Reset();
        Audit.Relaxation = 1;
        Array.Clear(Scaling.LeastUnits);
    }

    /// <summary>Starts on a new problem, with whatever has been learnt. False if the point is refused.</summary>
    /// <param name="point">The first iterate.</param>
    /// <param name="power">The power of the difference.</param>
    /// <param name="isOpening">Whether a thousandfold fall of the step will do.</param>
    public bool TryStart(ReadOnlySpan<double> point, int power, bool isOpening)
    {
        point.CopyTo(Evaluator.Probe[0]);
        point.CopyTo(Root);
        IsVouchedFor = false;
        (Evaluator.NewestPair, inherited) = (-1, Evaluator.Model.Pairs.Count > 0);
        if (!Evaluator.TryRun(Evaluator.Probe, power))
        {
            (Status, Error) = (Evaluator.HasBudget ? SolveStatus.Refused : SolveStatus.BudgetSpent, double.PositiveInfinity);
            return false;
        }

        if (inherited)
        {
            Evaluator.Difference(0, best.Point);
            Evaluator.Model.Pairs.Age(Scaling.Distance(TensorPrimitives.Norm<double>(best.Point)));
        }

        Evaluator.MoveToProbe();
        Begin(isOpening);
        return true;
    }

    /// <summary>Whether what has been learnt puts the root within a few percent of the iterate.</summary>
    public bool IsNearRoot()
    {
        Corrector.Update(0);
        return Scaling.Distance(TensorPrimitives.Norm<double>(Corrector.Correction)) < 0.03;
    }

    /// <summary>Goes on from the root just found, at another power.</summary>
    public void Continue(int power)
    {
        Audit.MeasureNoise();

        // The root is an extrapolation that the map has not seen; the iterate is one that it took.
        bool accepted = false;
        for (int attempt = 0; attempt < 2 && !accepted; attempt++)
        {
            (attempt == 0 ? Root : Evaluator.Current[0]).CopyTo(Evaluator.Probe[0]);
            accepted = Evaluator.TryRun(Evaluator.Probe, power);
        }

        if (accepted)
        {
            Evaluator.Learn(moveThere: true);
            Begin(isOpening: false);
        }
        else
        {
            (Status, Error) = (Evaluator.HasBudget ? SolveStatus.Refused : SolveStatus.BudgetSpent, double.PositiveInfinity);
        }
    }

    /// <summary>
    /// Runs the iterate less <c>fraction · step</c>, or if that is refused, less as much of it as will be taken.
    /// <see cref="Accept"/> or <see cref="Reject"/> must follow.
    /// </summary>
    /// <returns>The fraction that was run; 0 if the search has ended.</returns>
    public double Try(ReadOnlySpan<double> step, double fraction = 1)
    {
        for (bool keepSigns = false; IsRunning; keepSigns = !keepSigns)
        {
            Evaluator.Place(step, -fraction);
            if (keepSigns && !KeepSigns(Evaluator.Probe[0]))
            {
                fraction /= 4;
            }
            else if (Evaluator.TryRun(Evaluator.Probe, Power))
            {
                (refusals, TrialRatio) = (0, best.Compare(Evaluator.Probe));
                return fraction;
            }
            else
            {
                fraction /= keepSigns ? 4 : 1;
                NoteRefusal();
            }
        }

        return 0;
    }

    /// <summary>Makes the trial the iterate.</summary>
    public void Accept()
    {
        double distance = Evaluator.Learn(moveThere: true);
        if (distance < 1e-4 && !opening)
        {
            // The noise must be measured in any case, and from here on the model gains by knowing it.
            Audit.MeasureNoise();
        }

        Watch(distance, Evaluator.Current);
        UpdateResidual();
    }

    /// <summary>Stays at the iterate, but learns from the trial.</summary>
    public void Reject()
    {
        promised = 0;
        Watch(Evaluator.Learn(), null);
        UpdateResidual();
    }

    /// <summary>Takes a step, and steps back along it while the residual grows more than <paramref name="growth"/>-fold.</summary>
    /// <returns>The fraction taken.</returns>
    public double Move(ReadOnlySpan<double> step, double growth)
    {
        double limit = growth * best.Compare(Evaluator.Current), fraction = Try(step);
        for (int cuts = 0; IsRunning && TrialRatio > limit && cuts < 5 && IsFar(fraction * TensorPrimitives.Norm(step)); cuts++)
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

    /// <summary>Whether a step of this length is long enough for nonlinearity to be the cause if it fails.</summary>
    public bool IsFar(double length) => Scaling.Distance(length) > 1e-4;

    /// <summary>The derivative of <see cref="Residual"/> along a direction, for one burst. False if there is none to be had.</summary>
    public bool TryDerivative(ReadOnlySpan<double> direction, Span<double> derivative)
    {
        double size = Evaluator.TryProbe(direction, Power);
        if (size == 0)
        {
            NoteRefusal();
            return false;
        }

        TensorPrimitives.Subtract(Evaluator.Probe.Residual, Evaluator.Current.Residual, derivative);
        TensorPrimitives.Divide(derivative, Scaling.FreeUnits, derivative);
        TensorPrimitives.Multiply(derivative, Math.Pow(Eta, Power) / size, derivative);
        return true;
    }

    /// <summary>
    /// For a solver with a step of its own: whether the search ends at the iterate. The step only says when to look;
    /// the verdict is the model's, since a small step may hide a large error.
    /// </summary>
    public bool EndsAt(ReadOnlySpan<double> step)
    {
        double size = Math.Abs(TensorPrimitives.MaxMagnitude(step));
        if (IsRunning && !OpeningEnds(size, corrected: false))
        {
            Error = size;
            if (size <= gate * Goal && !opening)
            {
                Conclude(corrected: false);
                UpdateResidual();
                gate = size / Math.Max(2, Error);
            }

            map.Report(Power, Evaluator.Bursts, Error);
        }

        return !IsRunning;
    }

    /// <summary>For a solver that takes the model's correction: updates it, and says whether the search ends with it.</summary>
    public bool EndsWithCorrection()
    {
        if (IsRunning)
        {
            Recalibrate();

            // At a power of 1 a burst is a probe, and one that moves the iterate as well.
            Corrector.Caution = Caution();
            Corrector.Update(Power > 1 && !(inherited && 0 == 0) ? Evaluator.Model.Pairs.Capacity : 0, promised == 0 && !inherited);
            optimism = promised > 0 ? Math.Max(Math.Sqrt(optimism), Corrector.Size / promised) : optimism;
            promised = Corrector.Remainder;
            Error = Estimate(corrected: true);
            if (!OpeningEnds(Math.Abs(TensorPrimitives.MaxMagnitude<double>(Corrector.Correction)), corrected: true) && !opening && Error <= Goal)
            {
                Conclude(corrected: true);
            }

            map.Report(Power, Evaluator.Bursts, Error);
        }

        return !IsRunning;
    }

    /// <summary>Ends the search without a root.</summary>
    public void Fail(SolveStatus status)
    {
        // Whatever ended it, an iterate that has left the best one far behind, or that roams for long, has diverged.
        bool strayed = Evaluator.Bursts >= 30 && (lag > 3 || roaming > 30);
        Status = strayed && status is SolveStatus.Stalled or SolveStatus.Refused or SolveStatus.BudgetSpent ? SolveStatus.Diverged : status;
        best.Point.CopyTo(Root, 0);
        Error = Error > 1 ? Error : double.PositiveInfinity;
    }

    private void Begin(bool isOpening)
    {
        (Status, opening, refusals, largestStep, gate, promised, optimism) = (null, isOpening, 0, 0, 1, 0, 1);
        (lag, roaming) = (1, 0);
        best.Become(Evaluator.Current);
        UpdateResidual();
    }

    private void UpdateResidual()
    {
        TensorPrimitives.Divide(Evaluator.Current.Residual, Scaling.FreeUnits, Residual);
        TensorPrimitives.Multiply<double>(Residual, Math.Pow(Eta, Power), Residual);
    }

    /// <summary>Sets how fast pairs go stale from how well the others foretold the newest.</summary>
    private void Recalibrate()
    {
        SecantModel model = Evaluator.Model;
        if (Evaluator.NewestPair >= 0)
        {
            double surprise = model.Surprise(Evaluator.NewestPair);
            if (inherited && surprise > 100)
            {
                Forget();
            }
            else
            {
                model.Curvature = Math.Clamp(model.Curvature * (surprise > 3 ? surprise / 3 : 0.7), 1e-3, 10);
            }
        }
    }

    private bool OpeningEnds(double step, bool corrected)
    {
        largestStep = Math.Max(largestStep, step);
        if (opening && (step <= Math.Max(3e-3 * largestStep, 1) || (Audit.HasNoise && best.Age >= 3 && Audit.ResidualIsNoise())))
        {
            Succeed(corrected && step <= Math.Max(3e-3 * largestStep, 1));
        }

        return !IsRunning;
    }

    private double Estimate(bool corrected) => corrected
        ? (0.5 * Corrector.Size) + (Corrector.Remainder * Caution())
        : Corrector.Size + (Corrector.Remainder * Caution());

    private double Caution() => 3 * Math.Max(Math.Pow(Math.Max(1, optimism), 1), Math.Pow(Audit.Relaxation, -0.5 * (Power - 1)));

    /// <summary>The iterate looks like a root: looks for reasons why it may not be one.</summary>
    private void Conclude(bool corrected)
    {
        if (Audit.IsDone && Evaluator.NewestPair < 0 && !IsVouchedFor)
        {
            // All that is known was learnt elsewhere. The residual must be seen to respond here too.
            Evaluator.TryProbe(Corrector.Size > 0 && corrected ? Corrector.Correction : Audit.RandomDirection());
            Recalibrate();
        }

        if ((!Audit.IsDone || (Evaluator.NewestPair < 0 && !IsVouchedFor)) && Audit.Survey(Thorough || Power > 1) is { } fault)
        {
            Fail(fault);
            return;
        }

        double floor = Audit.Floor();
        Corrector.Caution = Caution();
        Corrector.Update(Power > 1 || !corrected ? Evaluator.Model.Pairs.Capacity : 0);
        Error = Math.Max(Estimate(corrected), floor);
        if (floor > 1)
        {
            Fail(SolveStatus.NoiseFloor);
        }
        else if (Estimate(corrected) <= Math.Max(Goal, floor))
        {
            Succeed(corrected);
        }
    }

    private void Succeed(bool corrected)
    {
        Evaluator.Place(Corrector.Correction, corrected ? -1 : 0);
        (corrected ? Evaluator.Probe : Evaluator.Current)[0].CopyTo(Root);
        if (Evaluator.LastRefusal is not null)
        {
            KeepSigns(Root);
        }

        Status = SolveStatus.Converged;
    }

    /// <summary>Most refusals are of a negative amount, so values that would cross zero stop short of it.</summary>
    private bool KeepSigns(Span<double> point)
    {
        bool changed = false;
        ReadOnlySpan<double> from = Evaluator.Current[0];
        for (int i = map.Held; i < point.Length; i++)
        {
            if (point[i] < 0 && from[i] >= 0)
            {
                (point[i], changed) = (from[i] / 100, true);
            }
        }

        return changed;
    }

    private void NoteRefusal()
    {
        if (!Evaluator.HasBudget)
        {
            Fail(SolveStatus.BudgetSpent);
        }
        else if (++refusals >= RefusalsInARow)
        {
            Evaluator.Current[0].CopyTo(Evaluator.Probe[0]);
            Fail(Evaluator.TryRun(Evaluator.Probe, Power)
                ? (Evaluator.LastRefusal is null ? SolveStatus.Diverged : SolveStatus.Refused)
                : throw new SimulatorException(
                    $"The simulator now fails on a state that it advanced before. {Evaluator.LastRefusal!.Message}", Evaluator.LastRefusal));
        }
    }

    private void Watch(double distance, Orbit? accepted)
    {
        best.Age++;
        lag = accepted is null ? lag : TrialRatio;
        roaming = distance < 1e-2 ? 0 : roaming + (accepted is not null && lag > 1.01 ? 1 : 0);
        if (accepted is not null && TrialRatio < 0.99)
        {
            best.Become(accepted);
        }
        else if (accepted is not null && !(TrialRatio < 1e12))
        {
            Fail(SolveStatus.Diverged);
        }
        else if (best.Age >= 40 + Math.Min(map.Free, 60))
        {
            Fail(lag <= 3 && roaming <= 30 && Audit.Survey(thorough: true) is { } fault ? fault : SolveStatus.Stalled);
        }
        else if (best.Age >= 4 && distance < 1e-3 && Audit.ResidualIsNoise() && !opening)
        {
            Conclude(corrected: false);
            if (IsRunning && best.Age >= 12)
            {
                Fail(SolveStatus.NoiseFloor);
            }
        }
    }
}
