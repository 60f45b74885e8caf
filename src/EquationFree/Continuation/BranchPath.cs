namespace EquationFree;

/// <summary>
/// The points of a branch in one direction, as a curve, and the polynomial predictor along it. Lengths are
/// <c>√(Δλ² + mean of (Δz_i ÷ s_i)²)</c>, where s_i is how much that value has varied along the branch.
/// </summary>
internal sealed class BranchPath
{
    /// <summary>The most points that the predictor goes through.</summary>
    private const int Memory = 9;

    private readonly List<ExtendedPoint> recent = [];

    /// <summary>λ and the state's norm at every point.</summary>
    private readonly List<(double Lambda, double Norm)> trace = [];
    private readonly double[] sizes;
    private readonly ExtendedPoint start;
    private readonly double[] variations;
    private readonly double[] startTolerances;
    private readonly bool[] hasMoved;
    private readonly ArclengthMap map;

    public BranchPath(ExtendedPoint start, ArclengthMap map)
    {
        (this.start, this.map) = (start, map);
        (sizes, variations) = (new double[map.Size], new double[map.Size]);
        hasMoved = [.. new bool[map.StateSize], true];
        startTolerances = [.. start.Values.Select(map.AccuracyOf)];
        Add(start);
    }

    public int Count => trace.Count;

    public ExtendedPoint Last => recent[^1];

    public double LastStep => Distance(recent[^1], recent[^2]);

    /// <summary>The change of λ in the last step.</summary>
    public double LastRise => Count > 1 ? trace[^1].Lambda - trace[^2].Lambda : 0;

    public void Add(ExtendedPoint point)
    {
        recent.Add(point);
        recent.RemoveRange(0, Math.Max(0, recent.Count - Memory));
        trace.Add((point.Lambda, Vectors.Norm(point.State)));
        double typical = map.Flow.TypicalSize(point.State);
        for (int i = 0; i + 1 < sizes.Length; i++)
        {
            // Until more is seen, the first step's slope says how much a value will vary, but not more than its size.
            double change = Math.Abs(point[i] - start[i]), size = Math.Abs(point[i]) + typical;
            double expected = Count == 2 ? Math.Min(size, change / Math.Abs(LastRise) / 4) : 0;
            hasMoved[i] |= change > 2 * Math.Max(startTolerances[i], map.AccuracyOf(point[i]));
            variations[i] = Math.Max(variations[i], Math.Max(expected, change));
            sizes[i] = Math.Sqrt(sizes.Length - 1)
                * (Count == 1 ? size : Math.Max(variations[i], Math.Min(size, 1e3 * map.AccuracyOf(point[i]))));
        }

        sizes[^1] = 1;
    }

    /// <summary>The length that the tolerances amount to.</summary>
    public double ToleranceRadius() =>
        Distance(Last, new([.. Last.Values[..^1].Select(value => value + map.ToleranceOf(value))], Last.Lambda));

    /// <summary>Whether the state has grown by this factor while the parameter has all but come to rest.</summary>
    public bool RunsOff(double growth)
    {
        int early = trace.FindLastIndex(point => growth * point.Norm < trace[^1].Norm);
        return early > 0 && Math.Abs(trace[^1].Lambda - trace[early].Lambda) < 1 / growth
            && 10 * Math.Abs(LastRise) < Math.Abs(trace[early].Lambda - trace[early - 1].Lambda);
    }

    /// <summary>
    /// Whether the parameter has all but reached an end of its range, while the state grows as much with each tenfold
    /// approach as with the one before. So slow a rise would never show in <see cref="RunsOff"/>.
    /// </summary>
    public bool ClimbsAtEdge()
    {
        double edge = Math.Round(trace[^1].Lambda);
        double Gap(int index) => Math.Abs(trace[index].Lambda - edge);
        int Before(int index) =>
            index < 0 ? -1 : trace.FindLastIndex(index, point => Math.Abs(point.Lambda - edge) > 10 * Gap(index));
        double Climb(int from, int to) => (trace[to].Norm - trace[from].Norm) / Math.Log(Gap(from) / Gap(to));
        int last = Count - 1, middle = Before(last), first = Before(middle);
        return Gap(last) < 3e-4 && first >= 0 && Gap(first) < 0.1
            && Climb(first, middle) > 1e-3 * trace[last].Norm && Climb(middle, last) > 0.7 * Climb(first, middle);
    }

    public double Distance(ExtendedPoint one, ExtendedPoint other) => Math.Sqrt(Inner(one, other, one, other));

    /// <summary>The inner product of <c>a − b</c> and <c>c − d</c>.</summary>
    public double Inner(ExtendedPoint a, ExtendedPoint b, ExtendedPoint c, ExtendedPoint d) =>
        Enumerable.Range(0, sizes.Length).Sum(i => (a[i] - b[i]) / sizes[i] * ((c[i] - d[i]) / sizes[i]));

    /// <summary>The cosine of the turn that a next point would make.</summary>
    public double Cosine(ExtendedPoint next) => Inner(next, Last, Last, recent[^2]) / (Distance(next, Last) * LastStep);

    /// <summary>
    /// The normal of the planes across a chord, such that it measures length along the chord. Values that are constant
    /// along the branch have little size, so their noise would tilt it; they are left out unless they make the chord.
    /// </summary>
    public double[] Across(ExtendedPoint from, ExtendedPoint to)
    {
        ExtendedPoint moving = new([.. to.Values.Select((value, i) => hasMoved[i] ? value : from[i])]);
        ExtendedPoint end = Distance(from, moving) > 0.7 * Distance(from, to) ? moving : to;
        double length = Distance(from, end);
        return [.. sizes.Select((size, i) => (end[i] - from[i]) / size / size / length)];
    }

    /// <summary>
    /// The point about this far beyond the last. The branch is extrapolated as a function of the distance along the last
    /// chord, and also as a function of λ, which fails near folds. The one with the smaller last term is taken.
    /// </summary>
    public ExtendedPoint Predict(double step)
    {
        double chord = LastStep;
        var along = Extrapolate(point => Inner(point, Last, Last, recent[^2]) / chord, step);
        var byParameter = Extrapolate(point => (point.Lambda - Last.Lambda) / LastRise * chord, step);
        return byParameter.LastTerm < along.LastTerm ? byParameter.Point : along.Point;
    }

    /// <summary>The prediction nearest to a point, if a step like this would all but pass through it.</summary>
    public ExtendedPoint? Passing(ExtendedPoint point, double step) =>
        Distance(point, Last) < 2 * step && Inner(point, Last, Last, recent[^2]) > 0
        && Enumerable.Range(1, 15).Select(k => Predict(0.1 * k * step)).MinBy(guess => Distance(guess, point)) is { } nearest
        && Distance(nearest, point) < 0.25 * step
            ? nearest
            : null;

    /// <summary>
    /// Newton's interpolation, back through the points for as long as they keep their order and the terms shrink.
    /// </summary>
    private (ExtendedPoint Point, double LastTerm) Extrapolate(Func<ExtendedPoint, double> placeOf, double step)
    {
        double[] point = [.. Last.Values], zero = new double[sizes.Length];
        List<double> places = [0];
        List<double[]> differences = [Last.Values];
        double product = 1, lastTerm = double.PositiveInfinity;
        for (int j = recent.Count - 2; j >= 0; j--)
        {
            double place = placeOf(recent[j]);
            double[] difference = recent[j].Values;
            for (int k = 0; k < differences.Count; k++)
            {
                difference = [.. difference.Zip(differences[k], (own, other) => (own - other) / (place - places[k]))];
            }

            product *= step - places[^1];
            double term = Math.Abs(product) * Distance(new(difference), new(zero));
            bool keepsOrder = places[^1] - place > 0.1 * Distance(recent[j], recent[j + 1]);
            if (!(keepsOrder && term < 1.5 * lastTerm))
            {
                break;
            }

            Vectors.MultiplyAdd(difference, product, point, point);
            lastTerm = term;
            places.Add(place);
            differences.Add(difference);
        }

        return (new(point), lastTerm);
    }
}
