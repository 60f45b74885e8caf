namespace EquationFree.Cli;

/// <summary>The report of <c>integrate</c>: the trajectory, where the simulator ran, and what that cost.</summary>
internal sealed class TrajectoryReport(ShownVariables variables, double until) : IReportContent
{
    private const int MostStretches = 200, IsBurst = 1;

    private readonly VariableCurves variableCurves = new(variables);
    private readonly ThinnedCurve spent = new(), bursts = new(), strides = new();
    private readonly List<(double From, double To)> direct = [];
    private TrajectoryRecord? first, last;
    private TrajectoryPoint? failure;
    private long count;

    /// <summary>Where the cost is counted from: the start, or the last point of a run that this one resumes.</summary>
    private double origin;

    public bool IsComplete => failure is not null || last?.Time == until;

    /// <summary>Takes a point, and the time that this run had simulated by then.</summary>
    public void Add(TrajectoryRecord point, double simulatedTime)
    {
        variableCurves.Add(count++, point.Time, point.State, point.Burst > 0 ? IsBurst : 0);
        if (last is null || simulatedTime == 0)
        {
            origin = point.Time;
        }
        else
        {
            spent.Add(point.Time, simulatedTime);
        }

        if (last is not null && point.Burst > 0)
        {
            bursts.Add(point.Time, point.Burst);
            strides.Add(point.Time, point.Time - last.Time);
        }
        else if (last is not null)
        {
            AddDirect(last.Time, point.Time);
        }

        first ??= point;
        last = point;
    }

    public void Fail(TrajectoryPoint point) => failure = point;

    public void Write(Page page)
    {
        bool arrived = last?.Time == until;
        page.Alert(
            arrived ? Verdict.Pass : Verdict.Fail,
            arrived ? $"Reached time {until:G10}."
                : last is null ? "No result." : $"Stopped at time {last.Time:G10}, short of {until:G10}.",
            failure is null ? "" : $"{Wording.Spell(failure.Status)}: {failure.Message}");
        if (first is null || last is null)
        {
            return;
        }

        page.Fact("points", $"{count}");
        page.Fact("time covered", $"{last.Time - origin:G4}");
        variableCurves.Write(page, "The trajectory", Trajectory);
        variables.WriteProfiles(
            page, "Profiles", ($"time {first.Time:G6}", first.State), ($"time {last.Time:G6}", last.State));
        page.Figures("The cost", [Cost(), Steps()]);
    }

    private void AddDirect(double from, double to)
    {
        if (direct is [.., var before] && before.To == from)
        {
            direct[^1] = (before.From, to);
            return;
        }

        direct.Add((from, to));
        if (direct.Count > MostStretches)
        {
            // The narrowest gap between so many is hardly a pixel wide.
            int i = Enumerable.Range(1, direct.Count - 1).MinBy(i => direct[i].From - direct[i - 1].To);
            direct[i - 1] = (direct[i - 1].From, direct[i].To);
            direct.RemoveAt(i);
        }
    }

    private Plot InTime(string? title, string quantity)
    {
        var plot = new Plot(title, "time", quantity);
        plot.Add("run directly", Mark.Bands, Ink.Orange,
            direct.SelectMany(stretch => new[] { (stretch.From, 0.0), (stretch.To, 0.0) }));
        return plot;
    }

    private Plot Trajectory(ShownVariable variable, Curve[] curves)
    {
        Plot plot = InTime(null, variable.Title);
        foreach (Curve curve in curves)
        {
            plot.Add(curve.Name, count > 1 ? Mark.Line : Mark.Dots, curve.Ink, curve.Nodes);
        }

        plot.Add("burst", Mark.Dots, Ink.Black, curves[0].Nodes.Where(node => node.Tag == IsBurst));
        plot.Add("stopped", Mark.Cross, Ink.Red, last!.Time == until ? [] : curves[0].Nodes[^1..]);
        return plot;
    }

    private Plot? Cost()
    {
        if (spent.Nodes() is not [.., Node end] nodes)
        {
            return null;
        }

        var plot = new Plot("Simulated time", "time", "simulated so far")
        {
            YScale = Scale.Log,
            Caption = $"A direct run takes {Wording.Round((end.X - origin) / end.Y)} times as much.",
        };
        plot.Add("a direct run", nodes.Length > 1 ? Mark.Dashes : Mark.Dots, Ink.Grey,
            nodes.Select(node => node with { Y = node.X - origin }));
        plot.AddCurve("this run", Ink.Blue, nodes);
        return plot;
    }

    private Plot? Steps()
    {
        if (bursts.Nodes() is not [_, ..] nodes)
        {
            return null;
        }

        Plot plot = InTime("Steps and bursts", "duration") with
        {
            YScale = Scale.Log,
            Caption = "Each point's last burst is shown; a step takes several. "
                + "A pulse in the forcing, or a stretch on which the manifold repels, can pass unseen between two points.",
        };
        plot.AddCurve("since the point before", Ink.Blue, strides.Nodes());
        plot.AddCurve("burst", Ink.Black, nodes);
        plot.NoteThinning(bursts.IsThinned);
        return plot;
    }
}
