namespace EquationFree;

/// <summary>A method for the observables, from one lifted point to the next.</summary>
internal abstract class CoarseStepper(CoarseField coarse, CoarsePoint start)
{
    /// <summary>
    /// A step may be stretched by this share to reach a limit. Derived: far above the rounding of a sum of steps.
    /// </summary>
    protected const double Stretch = 1e-9;

    public CoarsePoint Current { get; protected set; } = start;

    /// <summary>The lift that stopped the last step; null if it was the step's error that did.</summary>
    public LiftResult? Failure { get; private set; }

    protected CoarseField Field => coarse;

    /// <summary>Takes one step, not beyond <paramref name="limit"/>. False if no step worth taking can be.</summary>
    public abstract bool TryStep(double limit);

    /// <summary>The observables at a time within the last step.</summary>
    public abstract double[] Interpolate(double time);

    /// <summary>Whether a lift within the last step bears it out. A method without error control takes no notice.</summary>
    public virtual bool Fits(CoarsePoint between) => true;

    /// <summary>The method for the next step: this one, or one that takes over from it.</summary>
    public virtual CoarseStepper Successor() => this;

    /// <summary>The point, or null if its lift fails.</summary>
    protected CoarsePoint? Evaluate(double time, double[] values)
    {
        CoarsePoint point = coarse.Evaluate(time, values);
        Failure = point.Derivative is null ? point.Lift : null;
        return Failure is null ? point : null;
    }
}
