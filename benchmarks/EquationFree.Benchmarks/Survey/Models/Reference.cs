namespace EquationFree.Benchmarks.Survey;

/// <summary>True trajectories: the closed form, or else a run that is far tighter than any tolerance of the survey.</summary>
internal static class Reference
{
    /// <summary>About the tightest that rounding allows.</summary>
    private const double Tolerance = 1e-14;

    public static double[] Advanced(Model model, double[] start, double duration)
    {
        double[] state = [.. start];
        (model.Exact ?? new DormandPrince(model, Tolerance).Advance)(state, 0, duration);
        return state;
    }
}
