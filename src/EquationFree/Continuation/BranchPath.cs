namespace EquationFree;

/// <summary>
/// The points of a branch in one direction, as a curve. Lengths count the parameter's whole range as 1, and likewise a
/// change of every value by about as much as it varies along the branch.
/// </summary>
internal sealed class BranchPath
{
    /// <summary>The most points that the predictor goes through.</summary>
    private const int Memory = 9;

    private readonly List<double[]> recent = [];

    /// <summary>The parameter and the state's norm at every point.</summary>
    private readonly List<(double Parameter, double Norm)> trace = [];
    private readonly double[] sizes;
    private readonly double[] start;
    private readonly double[] variations;
    private readonly double[] startTolerances;
    private readonly bool[] hasMoved;
    private readonly SteadyMap map;

    public BranchPath(double[] start, SteadyMap map)
    {
        (sizes, variations, this.start, this.map) = (new double[start.Length], new double[start.Length], start, map);
        hasMoved = [.. start.Select((_, i) => i + 1 == start.Length)];
        startTolerances = [.. start.Select(map.ToleranceOf)];
        Add(start);
    }

    public int Count => trace.Count;

    public double[] Last => recent[^1];

    public double LastStep => Distance(recent[^1], recent[^2]);

    /// <summary>The change of the parameter in the last step.</summary>
    public double LastRise => Count > 1 ? trace[^1].Parameter - trace[^2].Parameter : 0;

    public void Add(double[] point)
    {
        recent.Add(point);
        recent.RemoveRange(0, Math.Max(0, recent.Count - Memory));
        trace.Add((point[^1], Vectors.Norm(point.AsSpan(..^1))));
        double typical = map.TypicalSize(point.AsSpan(..^1));
        for (int i = 0; i + 1 < sizes.Length; i++)
        {
            // Until more is seen, the first step's slope says how much a value will vary, but not more than its size.
            double change = Math.Abs(point[i] - start[i]), size = Math.Abs(point[i]) + typical;
            double expected = Count == 2 ? Math.Min(size, change / Math.Abs(LastRise) / 4) : 0;
            hasMoved[i] |= change > 2 * Math.Max(startTolerances[i], map.ToleranceOf(point[i]));
            variations[i] = Math.Max(variations[i], Math.Max(expected, change));
            sizes[i] = Math.Sqrt(sizes.Length - 1)
                * (Count == 1 ? size : Math.Max(variations[i], Math.Min(size, 1e3 * map.ToleranceOf(point[i]))));
        }

        sizes[^1] = 1;
    }

    /// <summary>The length that the tolerances amount to.</summary>
    public double Blur() => Distance(Last, [.. Last[..^1].Select(value => value + map.ToleranceOf(value)), Last[^1]]);

    /// <summary>Whether the state has grown by this factor while the parameter has all but come to rest.</summary>
    public bool RunsOff(double growth)
    {
        int early = trace.FindLastIndex(point => growth * point.Norm < trace[^1].Norm);
        return early > 0 && Math.Abs(trace[^1].Parameter - trace[early].Parameter) < 1 / growth
            && 10 * Math.Abs(LastRise) < Math.Abs(trace[early].Parameter - trace[early - 1].Parameter);
    }

    /// <summary>
    /// Whether the parameter has all but reached an end of its range, while the state grows as much with each tenfold
    /// approach as with the one before. So slow a rise would never show in <see cref="RunsOff"/>.
    /// </summary>
    public bool ClimbsAtEdge()
    {
        double edge = Math.Round(trace[^1].Parameter);
        double Gap(int index) => Math.Abs(trace[index].Parameter - edge);
        int Before(int index) =>
            index < 0 ? -1 : trace.FindLastIndex(index, point => Math.Abs(point.Parameter - edge) > 10 * Gap(index));
        double Climb(int from, int to) => (trace[to].Norm - trace[from].Norm) / Math.Log(Gap(from) / Gap(to));
        int last = Count - 1, middle = Before(last), first = Before(middle);
        return Gap(last) < 3e-4 && first >= 0 && Gap(first) < 0.1
            && Climb(first, middle) > 1e-3 * trace[last].Norm && Climb(middle, last) > 0.7 * Climb(first, middle);
    }

    public double Distance(double[] one, double[] other) => Math.Sqrt(Inner(one, other, one, other));

    /// <summary>The inner product of <c>a − b</c> and <c>c − d</c>.</summary>
    public double Inner(double[] a, double[] b, double[] c, double[] d) =>
        Enumerable.Range(0, sizes.Length).Sum(i => (a[i] - b[i]) / sizes[i] * ((c[i] - d[i]) / sizes[i]));

    /// <summary>The cosine of the turn that a next point would make.</summary>
    public double Cosine(double[] next) => Inner(next, Last, Last, recent[^2]) / (Distance(next, Last) * LastStep);

    /// <summary>
    /// The normal of the planes across a chord, such that it measures length along the chord. Values that are constant
    /// along the branch have little size, so their noise would tilt it; they are left out unless they make the chord.
    /// </summary>
    public double[] Across(double[] from, double[] to)
    {
        double[] moving = [.. to.Select((value, i) => hasMoved[i] ? value : from[i])];
        double[] end = Distance(from, moving) > 0.7 * Distance(from, to) ? moving : to;
        double length = Distance(from, end);
        return [.. sizes.Select((size, i) => (end[i] - from[i]) / size / size / length)];
    }

    /// <summary>
    /// The point about this far beyond the last. The branch is a function of the distance along the last chord, and away
    /// from folds of the parameter too; whichever extrapolates more surely is taken.
    /// </summary>
    public double[] Predict(double step)
    {
        double chord = LastStep;
        var along = Extrapolate(point => Inner(point, Last, Last, recent[^2]) / chord, step);
        var byParameter = Extrapolate(point => (point[^1] - Last[^1]) / LastRise * chord, step);
        return byParameter.Doubt < along.Doubt ? byParameter.Point : along.Point;
    }

    /// <summary>The prediction nearest to a point, if a step like this would all but pass through it.</summary>
    public double[]? Passing(double[] point, double step) =>
        Distance(point, Last) < 2 * step && Inner(point, Last, Last, recent[^2]) > 0
        && Enumerable.Range(1, 15).Select(k => Predict(0.1 * k * step)).MinBy(guess => Distance(guess, point)) is { } nearest
        && Distance(nearest, point) < 0.25 * step
            ? nearest
            : null;

    public static double[] Between(double[] from, double[] to, double share) =>
        [.. from.Zip(to, (a, b) => a + (share * (b - a)))];

    /// <summary>Newton's interpolation, back through the points for as long as they keep their order and the terms shrink.</summary>
    private (double[] Point, double Doubt) Extrapolate(Func<double[], double> placeOf, double step)
    {
        double[] point = [.. Last], zero = new double[sizes.Length];
        List<double> places = [0];
        List<double[]> differences = [Last];
        double product = 1, lastTerm = double.PositiveInfinity;
        for (int j = recent.Count - 2; j >= 0; j--)
        {
            double place = placeOf(recent[j]);
            double[] difference = recent[j];
            for (int k = 0; k < differences.Count; k++)
            {
                difference = [.. difference.Zip(differences[k], (own, other) => (own - other) / (place - places[k]))];
            }

            product *= step - places[^1];
            double term = Math.Abs(product) * Distance(difference, zero);
            if (!(places[^1] - place > 0.1 * Distance(recent[j], recent[j + 1]) && term < 1.5 * lastTerm))
            {
                break;
            }

            Vectors.MultiplyAdd(difference, product, point, point);
            lastTerm = term;
            places.Add(place);
            differences.Add(difference);
        }

        return (point, lastTerm);
    }
}
