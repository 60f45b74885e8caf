namespace EquationFree;

/// <summary>
/// Looks for a stretch within a projective step on which the manifold repels. The observables' derivative shows nothing of the
/// slaved rates, so these get a grid of their own: the <see cref="SlavedResponse"/> is sampled so closely that the parabola
/// through three samples foretells the next, to a share of the margin by which the manifold attracts. Wherever it has moved by
/// much of that margin, a <see cref="RepulsionProbe"/> decides. Between lifts the state is interpolated, so a sample costs two
/// steps at most.
/// </summary>
internal sealed class RateWatch(CoarseField coarse)
{
    /// <summary>The points of a parabola.</summary>
    private const int Points = 3;

    /// <summary>The share of the margin by which a sample may be a surprise. Empirical: RepellingStretchTests.</summary>
    private const double Resolution = 0.05;

    /// <summary>
    /// The share of the margin that may pass unprobed. Derived: the rest is room for a peak between two samples.
    /// </summary>
    private const double Unprobed = 0.6;

    /// <summary>
    /// The least margin. Derived: multipliers of mixed observables may pass through 1 on a manifold that attracts.
    /// </summary>
    private const double LeastMargin = 0.02;

    /// <summary>
    /// The most by which a gap exceeds the last. Derived: as for a step, beyond which a parabola foretells little.
    /// </summary>
    private const double MostGrowth = 2;

    /// <summary>The least gap, in the lift's steps. Derived: samples then cost half of a direct run.</summary>
    private const double LeastGap = 4;

    /// <summary>
    /// The surprise that noise explains, in multiples of it. Derived: the sum of a parabola's weights at a doubled gap.
    /// </summary>
    private const double NoiseGrowth = 18;

    private readonly Coordinates coordinates = coarse.Model.Coordinates;

    /// <summary>The last lifts as points, and the last samples. Newest first.</summary>
    private readonly List<Sample> path = [], samples = [];
    private SlavedResponse? response;

    /// <summary>The last response at which the manifold was known to attract, and by what margin.</summary>
    private (double[] Response, double Margin) cleared = ([], 0);
    private double gap;

    /// <summary>Starts from a lift, whose burst serves if no other has been made since.</summary>
    public void Begin(CoarsePoint first, bool isLastLift)
    {
        double[] point = new double[first.Lift.State.Length];
        coordinates.ToPoint(first.Lift.State, point);
        path.Clear();
        path.Add(new(first.Time, point));
        gap = double.PositiveInfinity;
        Rebase(isLastLift);
    }

    /// <summary>A time at which changes grow, within the step that has just ended in a lift; null if none is found.</summary>
    /// <param name="stepper">What took the step.</param>
    /// <param name="longestGap">The most time between two samples.</param>
    public double? Scan(CoarseStepper stepper, double longestGap)
    {
        double end = stepper.Current.Time;
        Push(path, new(end, coarse.Model.PointAfter(0).ToArray()));
        try
        {
            if (samples.Count > 0 && March(stepper, end, longestGap) is double repels)
            {
                return repels;
            }
        }
        catch (StateRefusedException)
        {
            samples.Clear();
        }

        if (samples.Count == 0 || !response!.Suits(path[0].Values))
        {
            Rebase(isLastLift: true);
        }

        return null;
    }

    private double? March(CoarseStepper stepper, double end, double longestGap)
    {
        // Samples that were too far ahead wait here until the grid reaches them.
        Stack<Sample> ahead = new([new(end, response!.AtLift(end))]);
        double least = LeastGap * response.Step;
        while (ahead.TryPeek(out Sample? next))
        {
            double from = samples[0].Time, length = next.Time - from;
            double parts = Math.Min(Math.Ceiling(length / Math.Min(gap, longestGap)), Math.Floor(length / least));
            if (parts > 1)
            {
                double time = from + OnGrid(length / parts);
                ahead.Push(next = new(time, response.At(PointAt(stepper, time), time)));
                length = time - from;
            }

            double surprise = response.Distance(next.Values, Through(samples, next.Time));
            if (surprise > Allowed())
            {
                response.MeasureNoise(PointAt(stepper, next.Time), next.Time, next.Values);
            }

            if (surprise > Allowed() && length >= 2 * least)
            {
                gap = length * 2 / Points;
                continue;
            }

            if (response.Distance(next.Values, cleared.Response) > Math.Max(Unprobed * cleared.Margin, Allowed())
                && Repels(next, PointAt(stepper, next.Time)))
            {
                return next.Time;
            }

            // A surprise grows as the cube of the gap. One that is small says nothing against the gap that was allowed before.
            double growth = Math.Cbrt(Allowed() / surprise);
            gap = Math.Min(growth * length, Math.Max(gap, MostGrowth * length));
            Push(samples, ahead.Pop());
        }

        return null;
    }

    private double Allowed() => Math.Max(Resolution * cleared.Margin, NoiseGrowth * response!.Noise);

    /// <summary>A simulator with a native step may keep its clock in them.</summary>
    private double OnGrid(double length) => coarse.Description.NativeStep > 0 ? coarse.Description.NearestStep(length) : length;

    private bool Repels(Sample sample, double[] point)
    {
        double[] state = new double[point.Length];
        coordinates.ToState(point, state);
        Repulsion? found = new RepulsionProbe(coarse).Measure(new(state, sample.Time), response!.Step);
        cleared = (sample.Values, found is null ? cleared.Margin : Margin(1 - Math.Exp(found.Growth * response.Step)));
        return found is { Grows: true };
    }

    private static double Margin(double distance) => double.MaxNumber(LeastMargin, Math.Min(1, Math.Abs(distance)));

    /// <summary>
    /// Chooses the change and its step for the newest point. Earlier samples cannot be compared with those to come.
    /// </summary>
    private void Rebase(bool isLastLift)
    {
        samples.Clear();
        response = new SlavedResponse(coarse, path[0].Values);
        try
        {
            (double time, double[] point) = path[0];
            samples.Add(new(time, isLastLift ? response.AtLift(time) : response.At(point, time)));
            cleared = (samples[0].Values, Margin(coarse.Model.MarginOfAttraction()));
        }
        catch (StateRefusedException)
        {
            // The next lift is tried instead.
        }
    }

    private double[] PointAt(CoarseStepper stepper, double time)
    {
        if (time == path[0].Time)
        {
            return path[0].Values;
        }

        // A parabola must not take a value below zero that both lifts have above it, or within a tolerance of it.
        double[] point = Through(path, time);
        stepper.Interpolate(time).CopyTo(point, 0);
        double zero = -coarse.Budget.Tolerance.Absolute;
        return [.. point.Select((value, i) =>
            Math.Min(path[0].Values[i], path[1].Values[i]) > zero ? Math.Max(0, value) : value)];
    }

    private static double[] Through(List<Sample> known, double time)
    {
        double unit = time - known[^1].Time;
        double[] nodes = [.. known.Select(sample => (sample.Time - time) / unit)];
        return NewtonPolynomial.Value(nodes, NewtonPolynomial.Differences(nodes, [.. known.Select(sample => sample.Values)]), 0);
    }

    private static void Push(List<Sample> list, Sample newest)
    {
        list.Insert(0, newest);
        list.RemoveRange(Math.Min(list.Count, Points), Math.Max(0, list.Count - Points));
    }

    private sealed record Sample(double Time, double[] Values);
}
