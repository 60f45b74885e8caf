namespace EquationFree;

/// <summary>
/// Finds a root below the noise of an adaptive integrator. Such a simulator errs by its tolerance wherever the state moves, but a
/// steady state is an exact fixed point of its steps, and near one <c>φ(z) − z = (M − I)(z − z*)</c>, with an M that changes
/// whenever the integrator chooses other steps. So Newton's method converges if its differences are far smaller than the residual
/// and nothing is kept from one iterate to the next. The same holds beside a clip, and for values that tend to zero.
/// </summary>
/// <param name="map">The map.</param>
/// <param name="at">The search that has come close.</param>
/// <param name="budget">The most steps.</param>
internal sealed class LocalNewton(SteadyMap map, Linearization at, int budget)
{
    /// <summary>
    /// A step of this share of the horizon is tried too. It bounds the integrator's own steps, so M changes far less. But fewer
    /// directions settle in it, so a state that is larger than <see cref="MostProducts"/> tries the horizon first.
    /// </summary>
    private const double ShortStep = 0.125;

    /// <summary>
    /// Empirical: an iteration gains one or two digits, and an integrator is some five digits short of a tolerance.
    /// </summary>
    private const int MostIterations = 8;

    /// <summary>The differences ÷ the residual. So they rarely straddle a change of the integrator's steps.</summary>
    private const double Increment = 0.01;

    /// <summary>Derived: at this share of a value, rounding leaves a difference three digits.</summary>
    private const double LeastIncrement = 1e3 * Scaling.Rounding;

    /// <summary>
    /// GMRES stops at this share of the residual, or with this many products. M changes by more between iterates.
    /// </summary>
    private const double Forcing = 1e-3;
    private const int MostProducts = 40;

    /// <summary>The last correction, in tolerances. It must leave no more than a tenth of that as the residual.</summary>
    private const double LastCorrection = 0.1, LastResidual = 0.01;

    /// <summary>A residual of this many tolerances needs no correction, even along a multiplier of 0.9999.</summary>
    private const double Negligible = 1e-5;

    /// <summary>The residual may rise this often, since it is not monotone across a change of the integrator's steps.</summary>
    private const int MostSetbacks = 2;

    /// <summary>A longer correction, as a share of a value's size, shows that no root is near.</summary>
    private const double Reach = 0.3;

    /// <summary>A value that has fallen to this share of its guess is tried at exactly zero.</summary>
    private const double Collapse = 1e-3;

    /// <summary>
    /// The change, in tolerances, that the simulator must resolve. Coarser digits would give it exact but false roots.
    /// </summary>
    private const double Resolution = 1e-3;

    /// <summary>The share of it at which the response is taken again. No rounding is in step with the golden section.</summary>
    private const double Near = 0.381966;

    /// <summary>A response within this share of a value may be the rounding of the two residuals.</summary>
    private const double Rounded = 4 * Scaling.Rounding;

    /// <summary>The share of that change by which two responses may be out of proportion.</summary>
    private const double Stray = 0.1;

    /// <summary>The most that a step of another length may move a root, in tolerances.</summary>
    private const double Unrest = 0.5;

    private double step;
    private int steps;

    /// <summary>
    /// The root and its error in the user's tolerances; null if none is found, or the noise is of another kind.
    /// </summary>
    /// <param name="start">The search's best point.</param>
    /// <param name="guess">What the search began with.</param>
    public (double[] Root, double Error)? From(double[] start, double[] guess)
    {
        double brief = map.Flow.PartOfHorizon(ShortStep), whole = map.Flow.Horizon;
        (double first, double second) = map.StateSize <= MostProducts ? (brief, whole) : (whole, brief);
        return brief < whole ? Try(first, second, start, guess) ?? Try(second, first, start, guess) : null;
    }

    private (double[] Root, double Error)? Try(double length, double otherLength, double[] start, double[] guess)
    {
        step = length;
        if (Begin(start, guess) is not var (point, residual))
        {
            return null;
        }

        double error = double.PositiveInfinity;
        for (int k = 0, setbacks = 0; Size(residual, point) > (error > LastCorrection ? Negligible : LastResidual); k++)
        {
            double[] correction = Correction(point, residual);
            double[] next = [.. point.Zip(correction, (value, change) => value + change)];
            if (k == MostIterations || !IsWithinReach(point, next) || Residual(next) is not { } after
                || (Size(after, next) > Math.Max(LastCorrection, Size(residual, next)) && ++setbacks > MostSetbacks))
            {
                return null;
            }

            (error, point, residual) = (Size(correction, next), next, after);
        }

        return Resolves(point, residual) && StaysAtRest(point, otherLength) ? (point, Math.Min(error, LastCorrection)) : null;
    }

    /// <summary>The start, or the same with its collapsed values at zero if that leaves a smaller residual.</summary>
    private (double[] Point, double[] Residual)? Begin(double[] start, double[] guess)
    {
        double[] zeroed = [.. start.Select((value, i) => i < map.StateSize
            && Math.Abs(value) <= Math.Max(Collapse * Math.Abs(guess[i]), map.Tolerance.Absolute) ? 0 : value)];
        if (Residual(start) is not { } residual)
        {
            return null;
        }

        return !zeroed.SequenceEqual(start) && Residual(zeroed) is { } other && Size(other, start) <= Size(residual, start)
            ? (zeroed, other)
            : (start, residual);
    }

    /// <summary>A value may always move towards zero.</summary>
    private bool IsWithinReach(double[] point, double[] next)
    {
        double typical = map.Flow.Asked.TypicalSize(point.AsSpan(0, map.StateSize));
        return point.Zip(next, (from, to) =>
            Math.Abs(to - from) <= Reach * (Math.Abs(from) + typical) || Math.Abs(to) < Math.Abs(from)).All(holds => holds);
    }

    private double[] Correction(double[] point, double[] residual)
    {
        double[] units = map.AskedTolerances(point), correction = new double[point.Length];
        double[] scaled = [.. residual.Zip(units, (value, unit) => value / unit)];
        double reach = Math.Max(Increment * Vectors.Largest(scaled), LeastIncrement * Kernels.Largest(point, units));
        Gmres.Solve(Product, scaled, Forcing, MostProducts, correction);
        Vectors.Multiply(correction, units, correction);
        return correction;

        double[]? Product(double[] direction)
        {
            double size = reach / Vectors.Largest(direction);
            return Along(size) ?? Along(-size);

            double[]? Along(double by) => Residual([.. point.Select((value, i) => value + (by * direction[i] * units[i]))])?
                .Select((value, i) => (residual[i] - value) / units[i] / by).ToArray();
        }
    }

    /// <summary>Whether each value that has seemed noisy responds in proportion to changes far below its tolerance.</summary>
    private bool Resolves(double[] point, double[] residual)
    {
        double[] tolerances = map.AskedTolerances(point);
        double[] change = [.. point.Select((value, i) =>
            i < map.StateSize ? Resolution * tolerances[i] * HashRandom.Outward(value, i, 1) : 0)];
        return Response(1) is { } far && Response(Near) is { } near && Enumerable.Range(0, map.StateSize).All(i =>
            at.NoiseOf(i) <= Resolution * tolerances[i]
            || (Math.Abs(near[i]) > Rounded * Math.Abs(point[i])
                && Math.Abs(near[i] - (Near * far[i])) <= Stray * Math.Max(Math.Abs(far[i]), Math.Abs(change[i]))));

        double[]? Response(double share) => Residual([.. point.Zip(change, (value, by) => value + (share * by))])?
            .Select((value, i) => value - residual[i] + (share * change[i])).ToArray();
    }

    /// <summary>
    /// A fixed point that is only an accident of the simulator's errors is not one for a step of another length.
    /// </summary>
    private bool StaysAtRest(double[] point, double otherLength)
    {
        step = otherLength;
        return Residual(point) is { } residual && Size(residual, point) <= Unrest;
    }

    private double Size(double[] vector, double[] point) => Kernels.Largest(vector, map.AskedTolerances(point));

    /// <summary>The image less the point; null if it is refused or the budget is spent.</summary>
    private double[]? Residual(double[] point)
    {
        if (steps >= budget || BurstValidation.IndexOfNonFinite(point) >= 0)
        {
            return null;
        }

        try
        {
            steps++;
            double[] image = new double[map.StateSize];
            map.Flow.Advance(point.AsSpan(0, map.StateSize), map.ParametersAt(point), step, image);
            return [.. image.Concat(map.FurtherImages(point)).Zip(point, (after, before) => after - before)];
        }
        catch (SimulatorException error) when (error is StateRefusedException or ClockException)
        {
            return null;
        }
    }
}
