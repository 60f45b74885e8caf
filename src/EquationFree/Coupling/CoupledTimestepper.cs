namespace EquationFree;

/// <summary>
/// Advances all components side by side, an interval at a time. The interval is the native step, so a step is the same
/// sequence of exchanges however it is divided. Order 2 is Heun's method applied to the inputs.
/// </summary>
internal sealed class CoupledTimestepper(CoupledLayout layout, double interval, int order) : IExchanging
{
    public TimestepperDescription Description { get; } = layout.Describe(interval);

    public int Order => order;

    public ITimestepper AtTwiceTheInterval() => new CoupledTimestepper(layout, 2 * interval, order);

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        BurstValidation.CheckRequest(Description, burst, states.Length);

        // A lifter kept between bursts would follow whichever root it met first, and so carry a hidden state.
        Lifter[] lifters = Array.ConvertAll(layout.Lifts, lift => lift.CreateLifter()!);
        double[] board = layout.CreateBoard(burst), next = [.. board];
        double? clock = null;
        double intervals = Math.Round(burst.Step / interval);
        bool exchanged = false;
        for (int k = 0; k < burst.Count; k++)
        {
            for (long i = 0; i < intervals; i++)
            {
                double time = burst.Time + (((k * intervals) + i) * interval);
                if (!exchanged)
                {
                    Exchange(board, lifters, time, cancellationToken);
                }

                clock = Cross(board, next, lifters, time, cancellationToken);
                (board, next) = (next, board);
                exchanged = false;
            }

            if (layout.ShowsInputs)
            {
                Exchange(board, lifters, burst.Time + ((k + 1) * intervals * interval), cancellationToken);
                exchanged = true;
            }

            layout.ReadState(board, states[(k * Description.Size)..]);
        }

        return clock;
    }

    /// <summary>Advances every component by one interval, and returns a clock if any has one.</summary>
    private double? Cross(double[] board, double[] next, Lifter[] lifters, double time, CancellationToken token)
    {
        double? clock = null;
        foreach (Component component in layout.Advancing)
        {
            clock = component.Advance(board, next, time, interval, token) ?? clock;
        }

        if (order == 2)
        {
            Exchange(next, lifters, time + interval, token);
            foreach (Component component in layout.Advancing)
            {
                if (AverageInputs(component, board, next))
                {
                    component.Advance(board, next, time, interval, token);
                }
            }
        }

        return clock;
    }

    /// <summary>Moves the inputs halfway to their values at the end, and says whether any has changed.</summary>
    private bool AverageInputs(Component component, double[] start, double[] end)
    {
        bool changed = false;
        foreach (int slot in layout.InputsOf(component).Where(slot => start[slot] != end[slot]))
        {
            start[slot] = (start[slot] / 2) + (end[slot] / 2);
            changed = true;
        }

        return changed;
    }

    private void Exchange(double[] board, Lifter[] lifters, double time, CancellationToken token)
    {
        foreach ((Component lift, Lifter lifter) in layout.Lifts.Zip(lifters))
        {
            layout.Feed(lift, board);
            lift.Lift(lifter, board, time, token);
        }

        foreach (Component component in layout.Advancing)
        {
            layout.Feed(component, board);
        }
    }
}
