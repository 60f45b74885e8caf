namespace EquationFree;

/// <summary>
/// Fixed decimals or a clip hide every change of a small value that is in proportion to it. Such a value is given absolute
/// changes, each a thirtieth of the one before. The largest that it ignores is its resolution, and counts as its noise.
/// A value that relaxes within the step ignores changes too, but its image has then been seen to move by far less.
/// </summary>
internal static class QuantizationProbe
{
    /// <summary>
    /// The first change, as a share of the state's largest value, which counts as at least the second. It shows two decimals.
    /// </summary>
    private const double FirstShare = 0.02, LeastSize = 1e-3;

    /// <summary>
    /// Each change is smaller by this factor. Derived: so many of them span more than the sixteen digits of a double.
    /// </summary>
    private const int Factor = 30, Levels = 12;

    /// <summary>
    /// A value of fewer changes than this may have hidden one in its last digit. A larger one would have shown the change in
    /// proportion.
    /// </summary>
    private const double SmallValue = 3e3;

    /// <param name="evaluator">Stands at the iterate.</param>
    /// <param name="silent">The places of the values that ignored a proportional change.</param>
    public static IEnumerable<(int Place, double Resolution)> Resolutions(Evaluator evaluator, int[] silent)
    {
        // The least change of its image that each value has shown. One that shows none is a constant, and has no noise.
        var finest = new Dictionary<int, double>();
        double change = FirstShare * Math.Max(LeastSize, Vectors.Largest(evaluator.Current[0]));
        for (int level = 0; level < Levels && silent.Length > 0; level++, change /= Factor)
        {
            evaluator.Current[0].CopyTo(evaluator.Probe.Start);
            Array.ForEach(silent, i => evaluator.Probe.Start[i] += change);
            if (evaluator.TryRun(evaluator.Probe, 1))
            {
                // Only a value that is itself nearly as small as the change can have hidden it in its last digits.
                bool HasHiddenIt(int i) => !evaluator.Responds(i) && Math.Abs(evaluator.Current[1][i]) < SmallValue * change;
                foreach (int i in silent.Where(finest.ContainsKey).Where(HasHiddenIt))
                {
                    yield return (i, Math.Min(change, finest[i]));
                }

                silent = [.. silent.Where(evaluator.Responds)];
                Array.ForEach(silent, i => finest[i] = Math.Abs(evaluator.Probe[1][i] - evaluator.Current[1][i]));
            }
        }
    }
}
