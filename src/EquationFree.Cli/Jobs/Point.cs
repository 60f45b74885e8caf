namespace EquationFree.Cli;

/// <summary>One thing to lift.</summary>
/// <param name="Observables">A value for each of the lifter's observables.</param>
/// <param name="Guess">A full state, or null to leave the guess to the lifter.</param>
/// <param name="Place">Its row, if it comes from a table.</param>
internal sealed record Point(double[] Observables, double[]? Guess = null, Place? Place = null)
{
    /// <summary>The job's points: the rows of its table, or else the observables of its state.</summary>
    public static IReadOnlyList<Point> Of(
        Job job, LiftSection lift, Simulation simulation, Lifter lifter, Action<string> warn)
    {
        StateSection state = simulation.State;
        if (lift.Points is { } file)
        {
            Table table = Table.Read(job, file, state.Names.Knows);
            var points = new PointsTable(table, state.Names, simulation.Description, lifter.ObservableNames, state.Guess());
            if (points.Ignored.Count > 0)
            {
                warn($"{table.Place}: Columns that name no variable are ignored: {Wording.List(points.Ignored)}.");
            }

            return points;
        }

        return [Of(lift, simulation, lifter)];
    }

    /// <summary>The observables of the job's state.</summary>
    public static Point Of(LiftSection lift, Simulation simulation, Lifter lifter)
    {
        StateSection state = simulation.State;
        double[] values = [.. lifter.Restrict(state.Guess())];
        for (int i = 0; i < values.Length; i++)
        {
            string name = lifter.ObservableNames[i];
            if (state.Combinations.TryGetValue(name, out double given))
            {
                values[i] = given;
            }
            else if (lift.Observables.Missing(name, simulation.Description, state.Values) is { } missing)
            {
                throw lift.Observables.Key.Error(
                    $"The observable {Wording.Quote(name)} has no value, and the simulator describes none. "
                    + $"Give {(missing == name ? "it" : $"it, or {Wording.Quote(missing)},")} one in [state].");
            }
        }

        return new Point(values);
    }

    /// <summary>The job's state, changed as far as it must be to have these observables.</summary>
    public double[] AsState(Simulation simulation, Lifter lifter)
    {
        double[] state = simulation.State.Guess(), point = new double[state.Length];
        lifter.Map.Coordinates.ToPoint(state, point);
        Observables.CopyTo(point, 0);
        lifter.Map.Coordinates.ToState(point, state);
        return state;
    }
}
