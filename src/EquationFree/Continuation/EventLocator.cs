namespace EquationFree;

/// <summary>
/// Locates what happens between two points of a branch whose numbers of unstable eigenvalues differ. The real part of
/// the eigenvalue in a given place of the order is continuous along the branch, whichever eigenvalue that is, so its
/// zero is sought.
/// </summary>
internal sealed class EventLocator(SteadyMap map, SteadySearch search, BranchPath path)
{
    public List<Bifurcation> Events { get; } = [];

    public List<string> Notes { get; } = [];

    /// <summary>False if some point in between could not be found, so that the step was too long.</summary>
    public bool TryLocate(SteadyPoint from, SteadyPoint to)
    {
        if (from.Spectrum is not { } first || to.Spectrum is not { } second)
        {
            return true;
        }

        var found = new List<(double Share, Bifurcation Event)>();
        int end = Math.Max(first.Unstable, second.Unstable);
        for (int place = Math.Min(first.Unstable, second.Unstable); place < end; place++)
        {
            if (Locate(from, to, place) is not var (share, point, error))
            {
                return false;
            }

            Eigenvalue crossing = point.Spectrum!.Rates[place];
            bool oscillates = Math.Abs(crossing.Rate.Imaginary) > (3 * crossing.Residual) + Math.Abs(crossing.Rate.Real);
            bool turnsBack = (from.Parameter - point.Parameter) * (to.Parameter - point.Parameter) >= 0;
            if (oscillates && place + 1 < end)
            {
                found.Add((share, new Bifurcation(
                    BifurcationKind.Hopf, point.Parameter, [.. point.Result.BestState], search.Frequency(place++))));
                if (error > 10 * map.Asked(point.Parameter))
                {
                    Notes.Add(Invariant(
                        $"The Hopf point at {point.Parameter:G8} is uncertain by about {Figure.Of(error)}, through errors in the eigenvalues."));
                }
            }
            else if (turnsBack && !oscillates)
            {
                found.Add((share, new Bifurcation(BifurcationKind.Fold, point.Parameter, [.. point.Result.BestState], 0)));
            }
            else
            {
                Notes.Add(oscillates
                    ? Invariant($"A multiplier passes −1 near {point.Parameter:G6}: the simulator's own steps double their period there.")
                    : Invariant($"A real eigenvalue crosses zero near {point.Parameter:G6} without a fold, so another branch crosses this one."));
            }
        }

        Events.AddRange(found.OrderBy(item => item.Share).Select(item => item.Event));
        return true;
    }

    private static double RealPart(SteadyPoint point, int place) =>
        point.Spectrum!.Rates[Math.Min(place, point.Spectrum.Rates.Length - 1)].Rate.Real;

    /// <summary>False position, with the weights of Anderson and Björck (1973) against one end's sticking.</summary>
    private (double Share, SteadyPoint Point, double Error)? Locate(SteadyPoint from, SteadyPoint to, int place)
    {
        double[] normal = path.Across(from.Point, to.Point);
        double length = path.Distance(from.Point, to.Point), slope = Math.Abs(RealPart(to, place) - RealPart(from, place));
        (double Share, double Value, SteadyPoint Point) far = (0, RealPart(from, place), from);
        (double Share, double Value, SteadyPoint Point) near = (1, RealPart(to, place), to);
        (double, SteadyPoint, double)? best = null;
        for (int iteration = 0; iteration < 15; iteration++)
        {
            double weight = near.Value == far.Value ? 0.5 : Math.Clamp(near.Value / (near.Value - far.Value), 0, 1);
            double[] guess = BranchPath.Between(near.Point.Point, far.Point.Point, weight);
            map.Constrain(guess, normal);
            SteadyPoint point = search.FromPrediction(
                guess, root => path.Distance(root, guess) < 0.3 * length, SpectrumGoal.Crossing);
            if (!point.Result.Converged || point.Spectrum is null || place >= point.Spectrum.Rates.Length)
            {
                // Where another branch crosses, the solve itself turns singular close to the event.
                return best;
            }

            double share = near.Share + (weight * (far.Share - near.Share));
            double value = RealPart(point, place), noise = point.Spectrum.Rates[place].Residual;
            double miss = Math.Abs(value) / slope;

            // A jump from one eigenvalue to another changes the sign too, but never comes near zero.
            best = miss > 0.05 && Math.Abs(value) > noise
                ? null
                : (share, point, Math.Max(Math.Abs(value), noise) / slope * Math.Abs(to.Parameter - from.Parameter));
            bool isWithin = miss * Math.Abs(to.Parameter - from.Parameter) <= map.ToleranceOf(point.Parameter) / 2
                && point.Result.BestState.Index()
                    .All(x => miss * Math.Abs(to.Point[x.Index] - from.Point[x.Index]) <= map.ToleranceOf(x.Item));
            if (isWithin || Math.Abs(value) <= noise / 30)
            {
                break;
            }

            double shrink = 1 - (value / near.Value);
            far = value * near.Value < 0 ? near : far with { Value = far.Value * (shrink > 0 ? shrink : 0.5) };
            near = (share, value, point);
        }

        return best;
    }
}
