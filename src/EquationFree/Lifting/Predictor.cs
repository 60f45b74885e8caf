namespace EquationFree;

/// <summary>
/// Guesses the slaved values from earlier roots, with the weights that cancel most of a Taylor series about the new
/// point. Along a smooth path that is polynomial extrapolation, among scattered points linear interpolation, and after a
/// jump the nearest root.
/// </summary>
internal sealed class Predictor(LiftMap map)
{
    /// <summary>The roots that are kept. A higher degree would only magnify their errors.</summary>
    private const int Capacity = 16;

    /// <summary>
    /// The bend that is assumed at first, its bounds, and the factor by which another is tried. These and the next affect only
    /// the cost.
    /// </summary>
    private const double FirstBend = 3, LeastBend = 0.5, MostBend = 100, BendFactor = 1.5;

    /// <summary>
    /// Other assumptions are taken if they cut the miss to this share. Every so many roots, it is the one about time that is
    /// tried.
    /// </summary>
    private const double ClearGain = 0.8, TimeTrials = 3;

    /// <summary>Roots further away than this share of the range say nothing about each other.</summary>
    private const double Reach = 0.5;

    /// <summary>The usual error of a root, in tolerances.</summary>
    private const double RootError = 0.02;

    /// <summary>The least spread that time is given, and the weight of the second-order terms off the axis.</summary>
    private const double LeastSpread = 0.05, OffAxis = 0.1;

    /// <summary>A difference of squares below this share is rounding.</summary>
    private const double Rounding = 1e-15;

    private readonly double[][] points = Table(map.Size);

    /// <summary>For each root: the parameters, then the time.</summary>
    private readonly double[][] settings = Table(map.Parameters.Length + 1);
    private readonly double[][] columns = Table(map.Held + map.Parameters.Length + 1 + (2 * Capacity));
    private readonly double[] weights = new double[Capacity];
    private readonly double[] lengths = new double[Capacity];
    private readonly double[] axis = new double[map.Held + map.Parameters.Length + 1];
    private readonly double[] rival = new double[map.Size];
    private readonly double[] extents = new double[map.Held];
    private readonly int width = map.Held + map.Parameters.Length + 1;
    private int count;
    private int roots;
    private Assumptions assumed = new(FirstBend, WithTime: true);

    public void Clear()
    {
        count = 0;
        Array.Clear(extents);
    }

    /// <summary>Fills in the slaved values of a point.</summary>
    public void Predict(Span<double> point, Scaling scaling) => Predict(point, scaling, assumed);

    public void Remember(ReadOnlySpan<double> root, Scaling scaling)
    {
        // Each new root tests the assumptions against a slightly different set, and the better predictor is kept.
        if (count > 2)
        {
            double factor = ++roots % 2 == 0 ? BendFactor : 1 / BendFactor;
            Assumptions other = roots % TimeTrials == 0 && settings[0][^1] != map.Time
                ? assumed with { WithTime = !assumed.WithTime }
                : assumed with { Bend = Math.Clamp(assumed.Bend * factor, LeastBend, MostBend) };
            assumed = Miss(root, scaling, other) < ClearGain * Miss(root, scaling, assumed) ? other : assumed;
        }

        Offsets(root, scaling, withTime: true);
        Span<double> known = lengths.AsSpan(0, count);
        int same = known.IndexOf(0);
        int place = same >= 0 ? same : count < Capacity ? count++ : TensorPrimitives.IndexOfMax<double>(known);
        root.CopyTo(points[place]);
        map.Parameters.CopyTo(settings[place], 0);
        settings[place][^1] = map.Time;
    }

    private static double[][] Table(int length) =>
        [.. Enumerable.Range(0, Capacity).Select(_ => GC.AllocateUninitializedArray<double>(length))];

    private double Miss(ReadOnlySpan<double> root, Scaling scaling, Assumptions trial)
    {
        root.CopyTo(rival);
        Predict(rival, scaling, trial);
        TensorPrimitives.Subtract(rival, root, rival);
        return Kernels.Norm(rival, scaling.Units);
    }

    private void Predict(Span<double> point, Scaling scaling, Assumptions trial)
    {
        Offsets(point, scaling, trial.WithTime);
        int nearest = TensorPrimitives.IndexOfMin<double>(lengths.AsSpan(0, count));
        Span<double> slaved = point[map.Held..];
        points[nearest].AsSpan(map.Held).CopyTo(slaved);
        if (lengths[nearest] is > 0 and < Reach && count > 1)
        {
            Weigh(RootError / Math.Max(scaling.Magnitude, 1), trial.Bend);
            slaved.Clear();
            Kernels.Accumulate(slaved, 1, weights.AsSpan(0, count), new Slices(points, map.Held));
        }
    }

    /// <summary>Starts each column with the root's offset from the point, as a share of the range of each coordinate.</summary>
    private void Offsets(ReadOnlySpan<double> point, Scaling scaling, bool withTime)
    {
        TensorPrimitives.MaxMagnitude(extents, point[..map.Held], extents);
        double extent = Math.Max(1, Kernels.Norm(extents, scaling.Units)), spread = 0, duration = 0;
        for (int j = 0; j < count; j++)
        {
            Span<double> offset = columns[j].AsSpan(0, width), held = offset[..map.Held];
            TensorPrimitives.Subtract(points[j].AsSpan(0, map.Held), point[..map.Held], held);
            TensorPrimitives.Divide(held, scaling.Units[..map.Held], held);
            TensorPrimitives.Divide(held, extent, held);
            for (int i = 0; i < map.Parameters.Length; i++)
            {
                double change = settings[j][i] - map.Parameters[i];
                offset[map.Held + i] = change == 0 ? 0 : change / Math.Max(Math.Abs(map.Parameters[i]), Math.Abs(change));
            }

            spread = Math.Max(spread, TensorPrimitives.Norm<double>(offset[..^1]));
            duration = Math.Max(duration, Math.Abs(settings[j][^1] - map.Time));
        }

        // Time has no natural size, so it is given the spread of the other coordinates.
        for (int j = 0; j < count; j++)
        {
            columns[j][width - 1] =
                withTime && duration > 0 ? (settings[j][^1] - map.Time) / duration * Math.Max(spread, LeastSpread) : 0;
            lengths[j] = TensorPrimitives.Norm<double>(columns[j].AsSpan(0, width));
        }
    }

    /// <summary>Minimises <c>|Σ w[j] column[j]|</c> with <c>Σ w[j] = 1</c>, where a column lists a root's Taylor terms.</summary>
    private void Weigh(double rootError, double bend)
    {
        int farthest = TensorPrimitives.IndexOfMax<double>(lengths.AsSpan(0, count));
        TensorPrimitives.Divide(columns[farthest].AsSpan(0, width), lengths[farthest], axis);
        Span<double> triangle = stackalloc double[Capacity * Capacity], w = weights.AsSpan(0, count);
        for (int j = 0; j < count; j++)
        {
            Span<double> column = columns[j];
            double along = bend * TensorPrimitives.Dot<double>(axis, column[..width]), length = bend * lengths[j], term = along;
            double across = Math.Sqrt(Math.Max(0, (length * length) - (along * along) - (Rounding * length * length)));
            TensorPrimitives.Multiply(column[..width], bend, column[..width]);
            column[width..].Clear();
            for (int degree = 2; degree <= Capacity; degree++)
            {
                column[width + degree - 2] = term *= along / degree;
            }

            // What no weights can cancel: the root's own error, and the terms off the axis or of higher degree.
            column[width + Capacity + j] = rootError + (OffAxis * across * length) + Math.Abs(term * along / Capacity);
            for (int i = 0; i < j; i++)
            {
                triangle[(i * Capacity) + j] = TensorPrimitives.Dot<double>(columns[i], column);
                TensorPrimitives.MultiplyAdd(columns[i], -triangle[(i * Capacity) + j], column, column);
            }

            triangle[(j * Capacity) + j] = TensorPrimitives.Norm<double>(column);
            TensorPrimitives.Divide(column, triangle[(j * Capacity) + j], column);
        }

        // With the columns as QR, the weights are (RᵀR)⁻¹ 1 up to a factor.
        for (int j = 0; j < count; j++)
        {
            w[j] = 1;
            for (int i = 0; i < j; i++)
            {
                w[j] -= triangle[(i * Capacity) + j] * w[i];
            }

            w[j] /= triangle[(j * Capacity) + j];
        }

        for (int j = count - 1; j >= 0; j--)
        {
            Span<double> row = triangle.Slice((j * Capacity) + j, count - j);
            w[j] = (w[j] - TensorPrimitives.Dot<double>(row[1..], w[(j + 1)..])) / row[0];
        }

        TensorPrimitives.Divide(w, TensorPrimitives.Sum<double>(w), w);
    }

    /// <param name="Bend">The radians by which the manifold bends when the observables change by their own size.</param>
    /// <param name="WithTime">Whether the manifold moves in time.</param>
    private readonly record struct Assumptions(double Bend, bool WithTime);
}
