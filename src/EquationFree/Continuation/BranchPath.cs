namespace EquationFree;

/// <summary>
/// The points of a branch in one direction, as a curve, and the polynomial predictor along it. Lengths are
/// <c>√(Δλ² + mean of (Δz_i ÷ s_i)²)</c>, where s_i is how much that value has varied along the branch.
/// </summary>
internal sealed class BranchPath
{
    /// <summary>The most points that the predictor goes through.</summary>
    private const int Memory = 9;

    /// <summary>A value has moved if it is further from the start than both their tolerances.</summary>
    private const double Moved = 2;

    /// <summary>A value is taken to vary by at least this many tolerances, so that its noise is little beside a step.</summary>
    private const double LeastVariation = 1e3;

    /// <summary>The share of the range over which the first step's slope is taken to hold.</summary>
    private const double FirstSlopeReach = 0.25;

    /// <summary>
    /// A value that starts at an extremum is taken to have this share of the steepest slope, or it would be a hairpin.
    /// </summary>
    private const double LeastSlope = 0.02;

    /// <summary>A chord gives the heading if it is this long, and this many times the length of the tolerances.</summary>
    private const double LeastHeading = 1e-3, HeadingOverNoise = 4;

    /// <summary>Errors explain no more of a turn than this angle, or noise could lead a branch back the way it came.</summary>
    private const double MostExplained = 0.5;

    /// <summary>An approach to a limit is followed in steps of this factor.</summary>
    private const double Decade = 10;

    /// <summary>
    /// A climb is judged over two decades of the gap to the edge, from within the first of these to within the second. It must
    /// gain the third as a share of the state in each e-fold. The bounds are empirical, from Bratu's problem and a square root.
    /// </summary>
    private const double WideGap = 0.1, NarrowGap = 3e-4, LeastClimb = 1e-3;

    /// <summary>Empirical: one quantity that is this share of another counts as all of it.</summary>
    private const double MostOf = 0.7;

    /// <summary>
    /// A point is being passed if it is within this share of a step of the prediction, which is sampled this often.
    /// </summary>
    private const double PassingShare = 0.25, PassingSpacing = 0.1;
    private const int PassingSamples = 15;

    /// <summary>
    /// The predictor stops at a point that is behind the next by less than this share of their distance, or whose term is the
    /// second constant times the last. Terms do not fall steadily even on a smooth branch.
    /// </summary>
    private const double LeastProgress = 0.1, TermGrowth = 1.5;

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

    /// <summary>The last chord that was long enough to show the way.</summary>
    public (ExtendedPoint From, ExtendedPoint To) Heading { get; private set; }

    /// <summary>The length that the errors of a point may amount to.</summary>
    public double Radius => LengthOf(map.AccuracyOf);

    /// <summary>The same for a root that the solver has yet to finish.</summary>
    public double SolverRadius => LengthOf(map.ToleranceOf);

    public void Add(ExtendedPoint point)
    {
        recent.Add(point);
        recent.RemoveRange(0, Math.Max(0, recent.Count - Memory));
        trace.Add((point.Lambda, Vectors.Norm(point.State)));
        double typical = map.Flow.Asked.TypicalSize(point.State);
        double steepest = Count == 2
            ? Enumerable.Range(0, map.StateSize).Max(i => Math.Abs(point[i] - start[i]) / (Math.Abs(point[i]) + typical))
            : 0;
        for (int i = 0; i + 1 < sizes.Length; i++)
        {
            // Until more is seen, the first step's slope says how much a value will vary, but not more than its size.
            double change = Math.Abs(point[i] - start[i]), size = Math.Abs(point[i]) + typical;
            double slope = Math.Max(change, LeastSlope * steepest * size) / Math.Abs(LastRise);
            double expected = Count == 2 ? Math.Min(size, FirstSlopeReach * slope) : 0;
            hasMoved[i] |= change > Moved * Math.Max(startTolerances[i], map.AccuracyOf(point[i]));
            variations[i] = Math.Max(variations[i], Math.Max(expected, change));
            sizes[i] = Math.Sqrt(sizes.Length - 1)
                * (Count == 1 ? size : Math.Max(variations[i], Math.Min(size, LeastVariation * map.AccuracyOf(point[i]))));
        }

        sizes[^1] = 1;
        if (Count == 2 || (Count > 2 && LastStep > Math.Max(LeastHeading, HeadingOverNoise * Radius)))
        {
            Heading = (recent[^2], point);
        }
    }

    /// <summary>Beyond a kink, the points before the last say nothing of how the branch goes on.</summary>
    public void ForgetShape() => recent.RemoveRange(0, recent.Count - 1);

    /// <summary>Whether the state has grown by this factor while the parameter has all but come to rest.</summary>
    public bool RunsOff(double growth)
    {
        int early = trace.FindLastIndex(point => growth * point.Norm < trace[^1].Norm);
        return early > 0 && Math.Abs(trace[^1].Lambda - trace[early].Lambda) < 1 / growth
            && Decade * Math.Abs(LastRise) < Math.Abs(trace[early].Lambda - trace[early - 1].Lambda);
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
            index < 0 ? -1 : trace.FindLastIndex(index, point => Math.Abs(point.Lambda - edge) > Decade * Gap(index));
        double Climb(int from, int to) => (trace[to].Norm - trace[from].Norm) / Math.Log(Gap(from) / Gap(to));
        int last = Count - 1, middle = Before(last), first = Before(middle);
        return Gap(last) < NarrowGap && first >= 0 && Gap(first) < WideGap
            && Climb(first, middle) > LeastClimb * trace[last].Norm && Climb(middle, last) > MostOf * Climb(first, middle);
    }

    public double Distance(ExtendedPoint one, ExtendedPoint other) => Math.Sqrt(Inner(one, other, one, other));

    /// <summary>The inner product of <c>a − b</c> and <c>c − d</c>.</summary>
    public double Inner(ExtendedPoint a, ExtendedPoint b, ExtendedPoint c, ExtendedPoint d) =>
        Enumerable.Range(0, sizes.Length).Sum(i => (a[i] - b[i]) / sizes[i] * ((c[i] - d[i]) / sizes[i]));

    /// <summary>The angle by which a next point would turn the branch, less what errors in the points explain.</summary>
    public double Turn(ExtendedPoint next)
    {
        double length = Distance(next, Last), cosine = Inner(next, Last, Last, recent[^2]) / (length * LastStep);
        double explained = Math.Min(MostExplained, Radius * ((1 / length) + (1 / LastStep)));
        return Math.Max(0, Math.Acos(Math.Clamp(cosine, -1, 1)) - explained);
    }

    /// <summary>
    /// The normal of the planes across a chord, such that it measures length along the chord. Values that are constant
    /// along the branch have little size, so their noise would tilt it; they are left out unless they make the chord.
    /// </summary>
    public double[] Across(ExtendedPoint from, ExtendedPoint to)
    {
        ExtendedPoint moving = new([.. to.Values.Select((value, i) => hasMoved[i] ? value : from[i])]);
        ExtendedPoint end = Distance(from, moving) > MostOf * Distance(from, to) ? moving : to;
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
        ExtendedPoint point = byParameter.LastTerm < along.LastTerm ? byParameter.Point : along.Point;

        // In a value that has not moved there is only noise to extrapolate.
        return new([.. point.Values.Select((value, i) => hasMoved[i] ? value : Last[i])]);
    }

    /// <summary>The prediction nearest to a point, if a step like this would all but pass through it.</summary>
    public ExtendedPoint? Passing(ExtendedPoint point, double step) =>
        Distance(point, Last) < 2 * step && Inner(point, Last, Last, recent[^2]) > 0
        && Enumerable.Range(1, PassingSamples).Select(k => Predict(PassingSpacing * k * step))
            .MinBy(guess => Distance(guess, point)) is { } nearest
        && Distance(nearest, point) < PassingShare * step
            ? nearest
            : null;

    private double LengthOf(Func<double, double> tolerance) =>
        Distance(Last, new([.. Last.Values[..^1].Select(value => value + tolerance(value))], Last.Lambda));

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
            bool keepsOrder = places[^1] - place > LeastProgress * Distance(recent[j], recent[j + 1]);
            if (!(keepsOrder && term < TermGrowth * lastTerm))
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
