using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace EquationFree;

/// <summary>
/// The linear quantities that a simulator conserves. Their weights are at right angles to every change that a step
/// makes, from any state and at any value of the parameter, so steps from well outside the linear range find them and
/// tell them from a direction that is neutral only here.
/// </summary>
internal sealed class Conservation
{
    /// <summary>The search takes a step for each value of the state.</summary>
    public const int LargestState = 500;

    /// <summary>The share of its size by which a value is changed.</summary>
    private const double Reach = 0.1;

    /// <summary>Steps that change all values, and the parameter.</summary>
    private const int Checks = 4;

    private readonly double[] origin;
    private readonly double[] scale;

    /// <summary>Orthonormal, in units of the scale.</summary>
    private readonly double[][] weights;

    /// <summary>The angle by which noise may have turned the weights.</summary>
    private readonly double doubt;

    private Conservation(double[] origin, double[] scale, double[][] weights, double doubt) =>
        (this.origin, this.scale, this.weights, this.doubt) = (origin, scale, weights, doubt);

    public int Count => weights.Length;

    /// <summary>Null if the state is too large, or the simulator refuses the trials.</summary>
    /// <param name="map">The map.</param>
    /// <param name="point">A point near a steady state.</param>
    /// <param name="origin">The state whose values of the quantities are to be kept.</param>
    /// <param name="noiseOf">The noise of one step in a value.</param>
    public static Conservation? Find(SteadyMap map, double[] point, double[] origin, Func<int, double> noiseOf)
    {
        int n = map.Description.Size;
        if (n > LargestState)
        {
            return null;
        }

        double typical = map.TypicalSize(point.AsSpan(0, n));
        double[] scale = [.. point[..n].Select((value, i) => Math.Max(Math.Abs(value), Math.Abs(origin[i])) + typical)];
        Matrix<double> changes;
        try
        {
            changes = Matrix<double>.Build.DenseOfColumnArrays(Enumerable.Range(0, n + Checks).Select(Change).ToArray());
        }
        catch (StateRefusedException)
        {
            return null;
        }

        var svd = changes.Svd();
        double noise = Math.Sqrt(n + Checks) * Math.Max(1e-14, Enumerable.Range(0, n).Max(i => noiseOf(i) / scale[i]));
        int rank = svd.S.Count(value => value > 10 * noise);
        return new Conservation(
            origin, scale, [.. Enumerable.Range(rank, n - rank).Select(k => svd.U.Column(k).ToArray())],
            rank == 0 ? 1 : noise / Math.Sqrt(n + Checks) / svd.S[rank - 1]);

        double[] Change(int trial)
        {
            double[] state = [.. scale.Select((size, i) =>
                point[i] + (trial == i || trial >= n ? Reach * size * Scatter.Outward(point[i], i, trial) : 0))];
            double parameter = map.Range is { } range && trial >= n
                ? range.Outer(Math.Clamp(point[^1] + (trial % 2 == 0 ? 0.02 : -0.02), 1, 2))
                : map.ParameterAt(point);
            double[] image = new double[n];
            map.Advance(state, parameter, map.Horizon, image);
            double[] change = [.. image.Select((value, i) => (value - state[i]) / scale[i])];

            // The noise grows with the state, and an unstable one may grow a great deal.
            Vectors.Multiply(change, 1 / Math.Max(1, Vectors.Largest(change)), change);
            return change;
        }
    }

    /// <summary>
    /// Gives a state the origin's value of each quantity. Before a step, this turns their multipliers from 1 to 0 and
    /// leaves all others as they are.
    /// </summary>
    public double[] Restore(ReadOnlySpan<double> state)
    {
        double[] offset = Offset(state), restored = [.. state];
        foreach (double[] weight in weights)
        {
            double excess = TensorPrimitives.Dot<double>(weight, offset);
            for (int i = 0; i < state.Length; i++)
            {
                restored[i] -= excess * weight[i] * scale[i];
            }
        }

        return restored;
    }

    /// <summary>How many tolerances a state this far from the origin may be off, through the doubt in the weights.</summary>
    public double Drift(double[] state, SteadyMap map) => doubt * Vectors.Norm(Offset(state)) * Enumerable.Range(0, state.Length)
        .Max(i => weights.Sum(weight => Math.Abs(weight[i])) * scale[i] / map.Asked(Math.Max(Math.Abs(state[i]), scale[i])));

    private double[] Offset(ReadOnlySpan<double> state)
    {
        double[] offset = new double[state.Length];
        Vectors.Subtract(state, origin, offset);
        Vectors.Divide(offset, scale, offset);
        return offset;
    }
}
