namespace EquationFree;

/// <summary>What one step of a given length does to a small change of the slaved values, and to the observables.</summary>
/// <param name="Step">The length.</param>
/// <param name="Kept">For each slaved value, the share of its change that is left. NaN if that change is negligible.</param>
/// <param name="IsFilling">Whether a value that keeps its change has more than doubled, as it does on leaving zero.</param>
/// <param name="Moved">How far the observables moved, in tolerances, summed.</param>
/// <param name="Size">How large they are, likewise.</param>
/// <param name="Motion">The length of their move ÷ their own length; 0 if they start at zero.</param>
internal sealed record RelaxationSample(double Step, double[] Kept, bool IsFilling, double Moved, double Size, double Motion)
{
    /// <summary>
    /// A change that comes back within this share of itself is whole. Empirical: above what rounding to five digits does to it
    /// (StepSearchTests.Few_digits_do_not_hide_the_slowest_rate).
    /// </summary>
    private const double Whole = 0.3;

    /// <summary>Whether this share of a change shows it to have come through about whole.</summary>
    public static bool IsWhole(double kept) => Math.Abs(kept - 1) < Whole;

    public bool KeepsAny => Kept.Any(IsWhole);
}
