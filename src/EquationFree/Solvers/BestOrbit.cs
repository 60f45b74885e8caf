using System.Runtime.CompilerServices;

namespace EquationFree;

/// <summary>The iterate with the smallest residual so far, against which progress is judged.</summary>
internal sealed class BestOrbit(IteratedMap map)
{
    private readonly double[] residual = new double[map.Free];
    private readonly double[] magnitudes = new double[map.Free];

    public double[] Point { get; } = new double[map.Size];

    /// <summary>The number of trials since the last real improvement.</summary>
    public int Age { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Become(Orbit orbit)
    {
        orbit[0].CopyTo(Point);
        orbit.Residual.CopyTo(residual, 0);
        ReadOnlySpan<double> point = orbit[0][map.Held..], image = orbit[1][map.Held..];
        for (int i = 0; i < magnitudes.Length; i++)
        {
            magnitudes[i] = double.MaxNative(Math.Abs(point[i]), Math.Abs(image[i]));
        }

        Age = 0;
    }

    /// <summary>
    /// An orbit's residual ÷ the best. Both are measured in the larger of their two tolerances: in its own, a residual
    /// that grows with the iterate would look constant.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Compare(Orbit orbit)
    {
        ReadOnlySpan<double> point = orbit[0][map.Held..], image = orbit[1][map.Held..], other = orbit.Residual;
        double theirs = 0, ours = 0;
        for (int i = 0; i < residual.Length; i++)
        {
            double magnitude = double.MaxNative(magnitudes[i], double.MaxNative(Math.Abs(point[i]), Math.Abs(image[i])));
            double weight = 1 / map.ToleranceOf(magnitude);
            theirs += other[i] * weight * (other[i] * weight);
            ours += residual[i] * weight * (residual[i] * weight);
        }

        return theirs == ours ? 1 : Math.Sqrt(theirs / ours);
    }
}
