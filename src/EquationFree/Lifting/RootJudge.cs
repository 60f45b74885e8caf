using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>Decides whether a root of the condition is a point of an attracting slow manifold.</summary>
internal sealed class RootJudge(LiftMap map, RootSearch search, ManifoldDistance distance)
{
    private readonly Attraction attraction = new(map, search);
    private readonly Orbit trail = new(map.Held, map.Size);
    private readonly double[] surveyedPoint = new double[map.Size];
    private readonly double[] surveyedParameters = new double[map.Parameters.Length];
    private readonly double[] work = new double[map.Size];
    private readonly double[] lastDrift = new double[map.Free];
    private int judgedSurvey = -1;

    /// <summary>The share by which the state changes in one step, along the manifold.</summary>
    public double SlowRate { get; private set; }

    /// <summary>Whether the last root was the first since a survey.</summary>
    public bool IsFresh { get; private set; }

    /// <summary>Whether the observables came to rest within the burst, so that it shows nothing of a manifold.</summary>
    public bool HasJumped { get; private set; }

    public string[] Warnings { get; private set; } = [];

    /// <summary>The slow rate ÷ the slowest relaxation: the ε of the theory.</summary>
    public double Weakness => SlowRate / search.Audit.Relaxation;

    /// <summary>Whether a point is so far from the last survey that its findings may not hold.</summary>
    public bool HasDrifted(ReadOnlySpan<double> point)
    {
        bool drifted = false;
        for (int i = 0; i < surveyedParameters.Length; i++)
        {
            drifted |= Math.Abs(map.Parameters[i] - surveyedParameters[i]) > 0.25 * Math.Abs(surveyedParameters[i]);
        }

        // Each observable is measured against the larger of its two values, so only a big factor or a sign counts.
        double moved = 0, size = 0;
        for (int i = 0; i < map.Held; i++)
        {
            double larger = Math.Max(Math.Abs(point[i]), Math.Abs(surveyedPoint[i])), unit = map.ToleranceOf(larger);
            moved += Math.Pow((point[i] - surveyedPoint[i]) / unit, 2);
            size += larger / unit * (larger / unit);
        }

        return drifted || moved > 0.4 * 0.4 * size;
    }

    /// <summary>
    /// Whether the slaved values drift from the iterate much as they did from the last root. If a prediction has a small
    /// residual and drifts so, the simulator is following the manifold, not standing still.
    /// </summary>
    public bool MovesAsBefore()
    {
        Span<double> change = work.AsSpan(map.Held);
        search.Evaluator.Current.Difference(1, change);
        double size = Kernels.Largest(change, search.Scaling.FreeUnits);
        TensorPrimitives.Subtract(change, lastDrift, change);
        return search.Power > 1 && size > 100 && Kernels.Largest(change, search.Scaling.FreeUnits) < 0.2 * size;
    }

    public SolveStatus Judge(SolveStatus status)
    {
        Audit audit = search.Audit;
        search.Evaluator.Current.Difference(1, lastDrift);
        IsFresh = audit.IsDone && audit.Surveys != judgedSurvey;
        if (IsFresh && status is SolveStatus.Converged or SolveStatus.NoiseFloor)
        {
            judgedSurvey = audit.Surveys;
            search.Root.CopyTo(surveyedPoint, 0);
            map.Parameters.CopyTo(surveyedParameters, 0);
            attraction.Reset();
            MeasureSlowRate();
            Warnings = HasJumped ? [Advice.Jump(map.Step)]
                : Weakness > 0.1 ? [Advice.WeakSeparation(Weakness, map.Coordinates.NameOf(map.Held + audit.SlowestValue))]
                : status == SolveStatus.Converged && distance.LowerOrdersDisagree() ? [Advice.OrdersDisagree]
                : [];
        }

        if (status is not (SolveStatus.Converged or SolveStatus.NoiseFloor or SolveStatus.Undetermined) || !audit.IsDone)
        {
            Warnings = [];
            return status;
        }

        // Scales are separated, but a slow direction is on the slaved side of the gap.
        bool slowIsSlaved = Weakness > 20 || (Weakness > 0.5 && TypicalRelaxation() > 20 * audit.Relaxation);

        // Values that have all died out leave nothing to compare with, and what they alone would consume stays as it is.
        slowIsSlaved |= attraction.MovesLessThan(3) && audit.Relaxation < 0.02
            && HasVanishedValue() && TypicalRelaxation() > 20 * audit.Relaxation;
        SolveStatus attracts = attraction.Test(IsFresh);
        return attracts == SolveStatus.Repelling ? attracts
            : slowIsSlaved ? SolveStatus.Undetermined
            : status == SolveStatus.Converged ? attracts
            : status;
    }

    /// <summary>By how much the step should grow, now that the relaxation is known; 1 to keep it.</summary>
    public double Lengthening(SolveStatus status)
    {
        double relaxation = search.Audit.Relaxation;
        bool mayGrow = search.Audit.IsDone && Weakness < 0.1 && status is SolveStatus.Converged or SolveStatus.NoiseFloor;
        return mayGrow && relaxation < 0.15 ? Math.Min(0.5 / relaxation, 100)
            : mayGrow && relaxation < 0.85 && status == SolveStatus.NoiseFloor ? 3
            : 1;
    }

    /// <summary>The share by which the observables change in a step from a point. NaN if it cannot be run.</summary>
    public double Move(ReadOnlySpan<double> point)
    {
        point.CopyTo(trail[0]);
        return search.Evaluator.TryRun(trail, 1) ? LeastRatio(trail, map.Held, 1) : double.NaN;
    }

    /// <summary>Whether every slaved direction dies out in a small part of the step.</summary>
    public bool StepIsTooLong() =>
        map.Step > map.Simulator.Description.NativeStep && search.Evaluator.Model.LargestMultiplier(work) < 1e-3;

    /// <summary>
    /// Whether one direction relaxes too little, beside the rest, for the model to tell it from a conserved one. That
    /// magnifies any noise, but is the real fault.
    /// </summary>
    public bool HasFreeDirection() =>
        search.Audit is { IsDone: true, Relaxation: < 1e-5 } audit && TypicalRelaxation() > 1e4 * audit.Relaxation;

    private bool HasVanishedValue()
    {
        TensorPrimitives.Divide<double>(search.Root, search.Scaling.Tolerances, work);
        return Math.Abs(TensorPrimitives.MinMagnitude<double>(work.AsSpan(map.Held))) <= 3;
    }

    /// <summary>The share of a random change of the slaved values that one step undoes.</summary>
    private double TypicalRelaxation()
    {
        Evaluator evaluator = search.Evaluator;
        ReadOnlySpan<double> change = search.Audit.RandomDirection();
        double size = evaluator.TryProbe(change);
        evaluator.Difference(1, work);
        TensorPrimitives.Divide(work, size, work);
        return size == 0 ? 0 : TensorPrimitives.Distance(change, work.AsSpan(map.Held)) / TensorPrimitives.Norm(change);
    }

    /// <summary>
    /// The ratio of one difference to the one before is the rate, unless the smaller happens to pass through zero. So the
    /// least of several ratios counts, and steps are spent on more of them only if the first ones raise an alarm.
    /// </summary>
    private void MeasureSlowRate()
    {
        Orbit orbit = search.Evaluator.Current;

        // From a root of order 0 the slaved values start at rest, so their differences show only the transient.
        double whole = orbit.Power > 1 ? LeastRatio(orbit, map.Size, 1) : 0, observed = LeastRatio(orbit, map.Held, 1);
        SlowRate = Math.Max(whole, observed);

        // At the root the slaved differences vanish by construction, so the trail starts where the burst ends.
        orbit[orbit.Power].CopyTo(trail[0]);
        bool hasTrail = Weakness > 0.1 && search.Evaluator.TryRun(trail, 3, orbit.Power);
        HasJumped = hasTrail && Movement(trail, 1) + Movement(trail, 2) < 0.1 * Movement(orbit, 1) && observed > 0.1;
        if (hasTrail && !HasJumped)
        {
            SlowRate = Math.Max(
                Math.Min(whole, LeastRatio(trail, map.Size, 3)), Math.Min(observed, LeastRatio(trail, map.Held, 3)));
        }
    }

    /// <summary>The size of a difference of the observables.</summary>
    private double Movement(Orbit orbit, int power)
    {
        orbit.Difference(power, 0, work.AsSpan(0, map.Held));
        return Kernels.Norm(work.AsSpan(0, map.Held), search.Scaling.Units);
    }

    private double LeastRatio(Orbit orbit, int values, int differences)
    {
        ReadOnlySpan<double> units = search.Scaling.Units;
        Span<double> difference = work.AsSpan(0, values);
        double least = double.PositiveInfinity, previous = Kernels.Norm(orbit[0][..values], units);
        for (int power = 1; power <= differences; power++)
        {
            orbit.Difference(power, 0, difference);

            // Movement far within the tolerance is no movement.
            double norm = Kernels.Norm(difference, units);
            least = power == 1 && Kernels.Largest(difference, units) <= 0.1 ? 0 : double.MinNumber(least, norm / previous);
            previous = norm;
        }

        return least;
    }
}
