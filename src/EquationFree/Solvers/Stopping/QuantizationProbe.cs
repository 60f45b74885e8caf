namespace EquationFree;

/// <summary>
/// Fixed decimals or a clip hide every change of a small value that is in proportion to it. Such a value is given absolute
/// changes, each a thirtieth of the one before. The largest that it ignores is its resolution, and counts as its noise.
/// </summary>
internal static class QuantizationProbe
{
    /// <param name="evaluator">Stands at the iterate.</param>
    /// <param name="silent">The places of the values that ignored a proportional change.</param>
    public static IEnumerable<(int Place, double Resolution)> Resolutions(Evaluator evaluator, int[] silent)
    {
        // A value that does not even answer the largest change is a constant, and has no noise.
        bool haveAnswered = false;
        double change = 0.02 * Math.Max(1e-3, Vectors.Largest(evaluator.Current[0]));
        for (int level = 0; level < 12 && silent.Length > 0; level++, change /= 30)
        {
            evaluator.Current[0].CopyTo(evaluator.Probe.Start);
            Array.ForEach(silent, i => evaluator.Probe.Start[i] += change);
            if (evaluator.TryRun(evaluator.Probe, 1))
            {
                // Only a value that is itself nearly as small as the change can have hidden it in its last digits.
                bool HasHiddenIt(int i) => !evaluator.Responds(i) && Math.Abs(evaluator.Current[1][i]) < 3e3 * change;
                foreach (int i in haveAnswered ? silent.Where(HasHiddenIt) : [])
                {
                    yield return (i, change);
                }

                silent = [.. silent.Where(evaluator.Responds)];
                haveAnswered = true;
            }
        }
    }
}
