namespace EquationFree;

/// <summary>
/// Keeps values non-negative that the simulator keeps so. A long step or a lift may leave one a little below zero. If it has not
/// been negative before, and the simulator does not take it below zero from there, then that is an error, and it is set to zero.
/// </summary>
internal sealed class Positivity(ICoarseModel model, ErrorBudget budget, Func<double[], double, double[]?> stepFrom)
{
    /// <summary>The values of the state, and the observables, that have been clearly negative.</summary>
    private readonly bool[] isSigned = new bool[model.Simulator.Description.Size];
    private readonly bool[] isSignedObservable = new bool[model.Coordinates.Held];

    /// <summary>Takes each state of the trajectory.</summary>
    public void Note(double[] state)
    {
        Note(state, isSigned);
        Note(model.Restrict(state), isSignedObservable);
    }

    /// <summary>Lifts observables, with those at zero that the slow flow does not take below it.</summary>
    public CoarsePoint Lift(double[] values, Func<double[], CoarsePoint> lift)
    {
        int[] suspects = Suspects(values, isSignedObservable, ErrorBudget.OfObservables);
        CoarsePoint point = lift(WithZeros(values, suspects));
        int[] kept = [.. suspects.Where(i =>
            !(point.Derivative?[i] * budget.Horizon < -ErrorBudget.OfObservables * budget.Tolerance.Absolute))];
        point = kept.Length == suspects.Length ? point : lift(WithZeros(values, kept));
        if (point.Derivative is not null)
        {
            Mend(point.Lift.State, point.Time);
        }

        return point;
    }

    private static double[] WithZeros(double[] values, int[] zeros)
    {
        values = zeros.Length > 0 ? [.. values] : values;
        Array.ForEach(zeros, i => values[i] = 0);
        return values;
    }

    /// <summary>Within one tolerance zero is as good an answer, so only larger values cost a step.</summary>
    private void Mend(double[] state, double time)
    {
        int[] suspects = Suspects(state, isSigned, ErrorBudget.OfSlaved);
        double[]? next = suspects.Any(i => IsClearlyNegative(state[i])) ? stepFrom(WithZeros(state, suspects), time) : null;
        foreach (int i in suspects.Where(i => !IsClearlyNegative(state[i]) || next?[i] >= 0))
        {
            state[i] = 0;
        }
    }

    private int[] Suspects(double[] values, bool[] signed, double tolerances) => [.. Enumerable.Range(0, values.Length)
        .Where(i => values[i] < 0 && !signed[i] && -values[i] <= tolerances * budget.Tolerance.Absolute)];

    private bool IsClearlyNegative(double value) => value < -budget.Tolerance.Absolute;

    private void Note(double[] values, bool[] signed)
    {
        for (int i = 0; i < values.Length; i++)
        {
            signed[i] |= IsClearlyNegative(values[i]);
        }
    }
}
