namespace EquationFree;

/// <summary>
/// Tests the premise of warm lifts: that the Jacobian A is still the one that was learnt. Both the estimate of the error and the
/// claim that the manifold attracts rest on it, and a well predicted lift shows nothing of it. One fresh step gives the
/// response <c>A d</c> to a fixed random change d of the slaved values. Since the values of d are about 1, the length by which
/// that response has moved estimates the Frobenius norm of the change of A (Hutchinson, 1989).
/// </summary>
internal sealed class JacobianWatch(LiftMap map, Linearization at)
{
    /// <summary>
    /// The share of the margin by which A may change. The margin is the distance of the multipliers from the unit circle, so the
    /// rest is room for a d that shows little of the critical direction. Empirical: LossOfAttractionTests.
    /// </summary>
    private const double ShareOfMargin = 0.3;

    /// <summary>While A stays well within that, it is tested as often as this share of the lifts' steps pays for.</summary>
    private const double StepShare = 0.08;

    /// <summary>
    /// By chance d may have little of the direction that is changing. That direction shows in the response once it has moved by
    /// this share of what is allowed, and is then added to d. Derived: a Gaussian share is below 0.1 · 0.3 in 2% of the cases.
    /// </summary>
    private const double Telling = 0.1;

    /// <summary>A change within this many standard deviations of the noise in two responses is none.</summary>
    private const double Deviations = 3;

    private readonly double[] change = GC.AllocateUninitializedArray<double>(map.Free);
    private readonly double[] units = GC.AllocateUninitializedArray<double>(map.Free);
    private readonly double[] reference = GC.AllocateUninitializedArray<double>(map.Free);
    private readonly double[] work = GC.AllocateUninitializedArray<double>(map.Free);
    private readonly double[] parameters = new double[map.Parameters.Length];
    private double time;
    private bool needsReference;
    private bool hasReference;
    private double noise;
    private double allowed;

    /// <summary>The lifts since the reference.</summary>
    private int lifts;

    /// <summary>The lift at which d was turned and the reference taken again; 0 if it has not been.</summary>
    private int turnedAt;
    private (int Lift, double Moved) last;
    private (int Lift, double Moved) beforeLast;
    private long ownSteps;

    /// <summary>Whether the trend of the last two tests, as a line or as an exponential, has reached what is allowed.</summary>
    private bool IsTrendCritical
    {
        get
        {
            double intervals = (double)(lifts - last.Lift) / (last.Lift - beforeLast.Lift);
            double ahead = beforeLast.Lift > 0
                ? last.Moved * Math.Pow(last.Moved / beforeLast.Moved, intervals)
                : last.Moved * (1 + intervals);
            return last.Lift == turnedAt || ahead > allowed;
        }
    }

    /// <summary>The root just found was learnt from nothing, so later ones are compared with it.</summary>
    public void Restart()
    {
        needsReference = true;
        time = map.Time;
        map.Parameters.CopyTo(parameters, 0);
    }

    /// <summary>Before a warm lift leaves such a root, measures the response there. So a single lift pays nothing.</summary>
    /// <param name="dominant">The mode that decays least there, if it has been measured. It gets a full share of d.</param>
    public void TakeReference(DominantMode? dominant)
    {
        if (!needsReference)
        {
            return;
        }

        // Observables that mix slow and fast variables give multipliers beyond 1 on a manifold that attracts.
        double margin = Math.Min(at.SlowestMode.Relaxation, Math.Abs(1 - (dominant?.Modulus ?? at.LargestMultiplier())));
        noise = Deviations * Math.Sqrt(2) * at.RelativeNoise * at.Scaling.Norm / at.ProbeSize;
        allowed = Math.Max(ShareOfMargin * margin, noise);
        at.Scaling.FreeUnits.CopyTo(units);
        Vectors.Multiply(at.RandomDirection(), units, change);
        TurnTowards(dominant?.Direction);
        SwapSetting();
        hasReference = TryRespond(reference);
        SwapSetting();
        needsReference = false;
        lifts = turnedAt = 0;
        last = beforeLast = default;
    }

    /// <summary>Whether the Jacobian at the root of a warm lift has been found to have moved too far.</summary>
    /// <param name="isSuspect">Whether to test even if no test is due.</param>
    public bool HasMoved(bool isSuspect)
    {
        lifts++;
        bool isAffordable = ownSteps + 1 <= StepShare * (map.Simulator.Steps - ownSteps);
        if (!hasReference || !(isSuspect || isAffordable || IsTrendCritical) || !TryRespond(work))
        {
            return false;
        }

        // What A moved before d was turned is taken to have come at the same rate.
        Vectors.Subtract(work, reference, work);
        beforeLast = last;
        last = (lifts, Vectors.Norm(work) * lifts / (lifts - turnedAt));
        if (turnedAt == 0 && last.Moved > Math.Max(Telling * allowed, noise) && last.Moved <= allowed && map.Free > 1)
        {
            TurnTowards(work);
            hasReference = TryRespond(reference);
            turnedAt = lifts;
        }

        return last.Moved > allowed;
    }

    /// <summary>Makes the part of d along a direction at least 1.</summary>
    private void TurnTowards(double[]? direction)
    {
        if (direction is not null)
        {
            Vectors.Divide(change, units, change);
            double length = Vectors.Norm(direction), part = TensorPrimitives.Dot<double>(change, direction) / length;
            Vectors.MultiplyAdd(direction, Math.CopySign(Math.Max(0, 1 - Math.Abs(part)), part) / length, change, change);
            Vectors.Multiply(change, units, change);
        }
    }

    /// <summary>Exchanges the map's time and parameters with those of the reference.</summary>
    private void SwapSetting()
    {
        (time, map.Time) = (map.Time, time);
        for (int i = 0; i < parameters.Length; i++)
        {
            (parameters[i], map.Parameters[i]) = (map.Parameters[i], parameters[i]);
        }
    }

    /// <summary>Gives <c>A d</c> at the iterate, in the units of the reference. False if neither way can be run.</summary>
    private bool TryRespond(double[] response)
    {
        Vectors.Divide(change, at.Scaling.FreeUnits, work);
        double size = at.ProbeSize / Vectors.Largest(work);
        ownSteps++;
        if (!at.TryOffset(work, size) && !at.TryOffset(work, size = -size))
        {
            return false;
        }

        Vectors.Subtract(at.LastProbe[1][map.Held..], at.Orbit[1][map.Held..], response);
        Vectors.Divide(response, units, response);
        Vectors.Multiply(response, 1 / size, response);
        return true;
    }
}
