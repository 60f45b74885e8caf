using System.Numerics;
using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// Anderson (1965) acceleration: the step combines past steps so as to cancel as much of the residual as their changes
/// of it can, and is the plain map on the rest.
/// </summary>
public sealed record Anderson : FixedPointSolver
{
    /// <summary>
    /// A change of residual that keeps less than this, once newer ones are taken out, is mostly nonlinearity.
    /// </summary>
    private const double LeastNewShare = 1e-5;

    /// <inheritdoc/>
    public override string Name => "anderson";

    /// <summary>The most past steps that are kept.</summary>
    public int History { get; init => field = InRange(value, "The history"); } = 100;

    internal override Complex[] Run(RootSearch search)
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
            if (search.Move(step, growth: 10) < 1)
            {
                // The older steps led astray; the one just taken is at least local.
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

    private static (double[] Point, double[] Residual) Unscaled(RootSearch search)
    {
        double[] residual = new double[search.Residual.Length];
        TensorPrimitives.Multiply(search.Residual, search.Scaling.FreeUnits, residual);
        return ([.. search.Evaluator.Current[0][^residual.Length..]], residual);
    }

    /// <summary>Least squares by Gram–Schmidt on the changes, with the same operations done to the steps.</summary>
    private static void Propose(RootSearch search, List<(double[] Step, double[] Change)> history, double[] step)
    {
        var changes = new OrthonormalBasis();
        var steps = new List<double[]>();
        for (int j = 0; j < history.Count; j++)
        {
            double[] change = new double[step.Length], cause = new double[step.Length];
            TensorPrimitives.Divide(history[j].Change, search.Scaling.FreeUnits, change);
            TensorPrimitives.Divide(history[j].Step, search.Scaling.FreeUnits, cause);
            double before = TensorPrimitives.Norm<double>(change);
            Kernels.Accumulate(cause, -1, changes.Remove(change), new Slices([.. steps]));
            double after = TensorPrimitives.Norm<double>(change);
            if (after > LeastNewShare * before)
            {
                changes.Append(change);
                TensorPrimitives.Divide<double>(cause, after, cause);
                steps.Add(cause);
            }
            else
            {
                history.RemoveAt(j--);
            }
        }

        search.Residual.CopyTo(step, 0);
        Kernels.Accumulate(step, 1, changes.Remove(step), new Slices([.. steps]));
    }
}
