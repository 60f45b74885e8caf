namespace EquationFree.Process;

/// <summary>A time as a program printed it.</summary>
/// <param name="Value">The time.</param>
/// <param name="LastDigit">What one unit in its last digit is worth.</param>
internal readonly record struct PrintedClock(double Value, double LastDigit)
{
    private const double SingleRounding = 6e-8;

    /// <summary>
    /// Whether it is the time asked for, but for rounding. Few digits do not prove coarse rounding, since <c>0.004</c> may
    /// be an exact 0.004 that falls short of 0.0044. So they excuse no more than a thousandth of the step or the sixth
    /// digit, which is C's default, and never a missing quarter of the step or a missing native step.
    /// </summary>
    public bool Agrees(double asked, double step, double nativeStep)
    {
        bool mayBeSingle = LastDigit >= 1e-10 * Math.Abs(Value);
        double rounding = (LastDigit / 2) + (mayBeSingle ? SingleRounding * Math.Abs(asked) : 0);
        double most = Math.Clamp(5e-6 * Math.Abs(asked), 1e-3 * step, step / 4);
        return BurstValidation.ClockAgrees(
            asked, Value, step, Math.Min(rounding, nativeStep > 0 ? Math.Min(most, nativeStep / 2) : most));
    }
}
