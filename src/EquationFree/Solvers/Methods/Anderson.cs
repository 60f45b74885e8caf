namespace EquationFree;

/// <summary>
/// Anderson (1965) acceleration. With X the past steps and Y the changes of the residual r that they made, the step is
/// <c>X γ + (r − Y γ)</c> for the γ that minimises <c>|r − Y γ|</c>.
/// </summary>
public sealed record Anderson : FixedPointSolver
{
    /// <summary>
    /// A change of residual is dropped if less than this share of it is orthogonal to the newer ones: that part is mostly
    /// nonlinearity.
    /// </summary>
    private const double LeastNewShare = 1e-5;

    /// <summary>A step is cut if the residual grows more than this. A step that raises it still teaches the history.</summary>
    private const double Growth = 10;

    /// <inheritdoc/>
    public override string Name => "anderson";

    /// <summary>The most past steps that are kept.</summary>
    public int History { get; init => field = Require.VectorCount(value, "history"); } = 100;

    internal override Complex[] Run(Iteration search)
    {
        // Newest first, and unscaled, since the units may change on the way.
        var history = new List<(double[] Step, double[] Change)>();
        double[] step = new double[search.Residual.Length];
        double share = search.SafeShare();
        while (true)
        {
            Propose(search, history, step);
            if (search.EndsAt(step))
            {
                return [];
            }

            TensorPrimitives.Multiply<double>(step, share, step);
            share = 1;
            (double[] point, double[] residual) = Unscaled(search);
            if (search.Move(step, Growth) < 1)
            {
                // The step had to be cut, so the older half of the history, which was measured furthest away, is dropped.
                history.RemoveRange(history.Count / 2, history.Count - (history.Count / 2));
            }

            (double[] newPoint, double[] newResidual) = Unscaled(search);
            TensorPrimitives.Subtract<double>(newPoint, point, point);
            TensorPrimitives.Subtract<double>(newResidual, residual, residual);
            history.Insert(0, (point, residual));
            if (history.Count > History)
            {
                history.RemoveAt(History);
            }
        }
    }

    private static (double[] Point, double[] Residual) Unscaled(Iteration search)
    {
        double[] residual = new double[search.Residual.Length];
        TensorPrimitives.Multiply(search.Residual, search.Scaling.FreeUnits, residual);
        return ([.. search.Point], residual);
    }

    /// <summary>Least squares by Gram–Schmidt on the changes, with the same operations done to the steps.</summary>
    private static void Propose(Iteration search, List<(double[] Step, double[] Change)> history, double[] step)
    {
        var changes = new PairedBasis();
        for (int j = 0; j < history.Count; j++)
        {
            double[] change = new double[step.Length], cause = new double[step.Length];
            TensorPrimitives.Divide(history[j].Change, search.Scaling.FreeUnits, change);
            TensorPrimitives.Divide(history[j].Step, search.Scaling.FreeUnits, cause);
            if (!changes.TryExtend(change, cause, LeastNewShare))
            {
                history.RemoveAt(j--);
            }
        }

        search.Residual.CopyTo(step);
        changes.AccumulateImages(step, 1, changes.Vectors.Remove(step));
    }
}
