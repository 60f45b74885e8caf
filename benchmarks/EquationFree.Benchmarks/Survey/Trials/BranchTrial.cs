namespace EquationFree.Benchmarks.Survey;

/// <summary>Poses a branch, and judges its points, their stability, its extent and its events.</summary>
internal sealed class BranchTrial(Rig rig, SteadyStart start, List<Crossing> crossings)
{
    /// <summary>An event's parameter also bears the error of an eigenvalue, so it is wrong only beyond this many tolerances.</summary>
    private const double EventAllowance = 10;

    /// <summary>Stability is judged where the leading mode changes by at least this share in a horizon.</summary>
    private const double ClearChange = 0.01;

    /// <summary>A branch is whole if its points come within this share of each end; a step is several times as long.</summary>
    private const double EndShare = 0.01;

    /// <summary>The share of a branch over which its tangent is taken.</summary>
    private const double TangentShare = 1e-6;

    /// <summary>A branch takes some fifty steady states, so its grids are smaller by this factor where they are large.</summary>
    private const int GridShrinking = 4;

    private readonly Curve curve = start.Curve;
    private readonly (double From, double To) range = start.Curve.Range;

    public static Outcome Run(Rig rig)
    {
        Room room = rig.Kind.Room;
        room = rig.Kind.IsStiffSolver ? room with { GridSize = room.GridSize / GridShrinking, Size = room.Size / 2 } : room;
        while (true)
        {
            Curve curve = Curve.Drawn(rig.Draw, room);
            double place = rig.Draw.OneOf(curve.First, curve.Last, rig.Draw.Between(curve.First, curve.Last));
            if (SteadyStart.Drawn(rig.Draw, curve, place, wholeBranch: true) is { } start && Crossing.On(curve) is { } crossings)
            {
                return new BranchTrial(rig, start, crossings).Follow();
            }
        }
    }

    private Outcome Follow()
    {
        SteadyStateSolver solver = start.Mount(rig);
        var options = new ContinuationOptions
        {
            Parameter = Rig.ParameterName,
            From = range.From,
            To = range.To,
            Start = Math.Clamp(curve.At(start.Place).Parameter, Math.Min(range.From, range.To), Math.Max(range.From, range.To)),
        };
        rig.Log?.WriteLine($"From {range.From} to {range.To}. True crossings: "
            + string.Join(", ", crossings.Select(each => $"{each.Kind?.ToString() ?? "branch"} at {curve.At(each.Place).Parameter}")));
        List<BranchPoint> points = [];
        Outcome outcome = Outcome.Right;
        foreach (BranchPoint point in solver.Continue(rig.Units.ToEngine(start.Guess), options, cancellationToken: rig.Token))
        {
            rig.Log?.WriteLine($"p = {point.Parameter:G9}, {solver.SimulatorSteps} steps: {SteadyTrial.Describe(point.Steady)} "
                + string.Join(' ', [.. point.Notes, .. point.Events.Select(found => $"{found.Kind} at {found.Parameter}.")]));
            Outcome judged = JudgePoint(point);
            if (points.Count == 0 && judged.Grade == Grade.Wrong && start.IsAnotherRoot(rig, point.Steady.State))
            {
                return Outcome.Refused("another steady state than the one beside the guess");
            }

            points.Add(point);
            outcome = outcome.And(judged);
        }

        bool stopped = points.Any(point => !point.Steady.Converged);
        return outcome.And(JudgeEvents(points, stopped)).And(stopped ? Outcome.Right : JudgeExtent(points));
    }

    private Outcome JudgePoint(BranchPoint point)
    {
        string where = $" at p = {point.Parameter:G6}";
        if (!point.Steady.Converged)
        {
            return Outcome.Refused($"{point.Steady.Status}{where}");
        }

        Outcome outcome = rig.Adopt(point.Steady);
        (double place, double error, double width) = Nearest(point.Steady.State, point.Parameter);
        outcome = outcome.And(Outcome.OfError($"the point{where}", error));
        if (outcome.Grade == Grade.Wrong)
        {
            rig.Show($"{error:G3} tolerances off", point.Steady.State, curve.At(place).State);
            return outcome;
        }

        double growth = curve.Growth(place);
        bool isClear = Math.Abs(growth) * start.Horizon >= ClearChange
            && crossings.All(crossing => Math.Abs(crossing.Place - place) > Outcome.Allowance * width);
        return isClear ? outcome.And(Outcome.OfStability(point.Steady.Stable, growth / rig.Units.Time, where)) : outcome;
    }

    /// <summary>A branch that ends early is refused if it has a note to say so, and is otherwise wrong.</summary>
    private Outcome JudgeExtent(List<BranchPoint> points)
    {
        foreach (double end in new[] { curve.First, curve.Last })
        {
            BranchPoint point = points.MinBy(each => Math.Abs(PlaceOf(each.Steady.State, each.Parameter) - end))!;
            (double place, _, double width) = Nearest(point.Steady.State, point.Parameter);
            if (Math.Abs(place - end) > EndShare * Math.Abs(curve.Last - curve.First) + Outcome.Allowance * width)
            {
                string fault = $"the branch ends early at p = {point.Parameter:G6}";
                return points.Any(each => each.Notes.Count > 0) ? Outcome.Refused(fault) : Outcome.Wrong(fault);
            }
        }

        return Outcome.Right;
    }

    /// <summary>Pairs each event with the nearest true one of its kind. A branch that stopped cannot miss any.</summary>
    private Outcome JudgeEvents(List<BranchPoint> points, bool stopped)
    {
        List<Crossing> unseen = [.. crossings.Where(crossing => crossing.Kind is not null)];
        Outcome outcome = Outcome.Right;
        foreach ((BranchPoint point, Bifurcation found) in points.SelectMany(point => point.Events.Select(each => (point, each))))
        {
            double place = PlaceOf(found.State, found.Parameter);
            if (crossings.Where(each => each.Kind == found.Kind).MinBy(each => Math.Abs(each.Place - place)) is not { } match
                || !unseen.Remove(match))
            {
                outcome = outcome.And(Outcome.Wrong($"false {found.Kind} at p = {found.Parameter:G6}"));
                continue;
            }

            double truth = curve.At(match.Place).Parameter, error = Math.Abs(found.Parameter - truth) / ParameterTolerance(truth);

            // No differences of a noisy simulator place an event to a tighter tolerance, so there a note is the right answer.
            bool isNoted = point.Notes.Count > 0;
            error *= isNoted ? rig.Relative / rig.AboveNoise : 1;
            Outcome placed = Outcome.OfError($"the {found.Kind} at p = {truth:G6}", error, EventAllowance);
            bool isAdmitted = placed.Grade == Grade.Wrong && isNoted;
            outcome = outcome.And(isAdmitted ? Outcome.Refused($"{placed.Fault}, with a note") : placed);
        }

        if (!stopped && points.Skip(1).FirstOrDefault(point => !point.Steady.Verified.HasFlag(Claims.Events)) is { } doubted)
        {
            outcome = outcome.And(Outcome.Refused($"the events are not verified at p = {doubted.Parameter:G6}"));
        }

        string noted = points.Any(point => point.Notes.Count > 0) ? "; the branch has notes" : "";
        return stopped || unseen.Count == 0
            ? outcome
            : outcome.And(Outcome.Wrong($"missing {unseen[0].Kind} at p = {curve.At(unseen[0].Place).Parameter:G6}{noted}"));
    }

    private double PlaceOf(IEnumerable<double> state, double parameter) => curve.PlaceOf(rig.Units.ToModel(state), parameter);

    /// <summary>The tolerance of a value, but never less than that share of the range, as the parameter may pass zero.</summary>
    private double ParameterTolerance(double parameter) =>
        Math.Max(rig.Absolute + rig.Relative * Math.Abs(parameter), rig.Relative * Math.Abs(range.To - range.From));

    /// <summary>The nearest place on the true branch, the distance in tolerances, and the length there of one tolerance.</summary>
    private (double Place, double Error, double Width) Nearest(double[] state, double parameter)
    {
        double place = PlaceOf(state, parameter), nudge = TangentShare * Math.Abs(curve.Last - curve.First);
        double[] errors = ErrorsAt(place);
        double[] slopes = [.. ErrorsAt(place + nudge).Select((error, i) => (error - errors[i]) / nudge)];
        double first = errors.Max(Math.Abs), width = 1 / slopes.Max(Math.Abs);

        // Along the tangent the distance is convex, and least where its largest term stops falling.
        double shift = Calculus.Bisect(
            by =>
            {
                int i = Enumerable.Range(0, errors.Length).MaxBy(k => Math.Abs(errors[k] + by * slopes[k]));
                return (errors[i] + by * slopes[i]) * slopes[i] > 0;
            },
            -3 * first * width,
            3 * first * width);
        double second = ErrorsAt(place + shift).Max(Math.Abs);
        return second < first ? (place + shift, second, width) : (place, first, width);

        double[] ErrorsAt(double at)
        {
            (double[] truth, double value) = curve.At(at);
            return [.. rig.Errors(state, truth), (parameter - value) / ParameterTolerance(value)];
        }
    }
}
