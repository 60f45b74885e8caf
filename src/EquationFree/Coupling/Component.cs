namespace EquationFree;

/// <summary>How a component without a state of its own is lifted.</summary>
internal sealed record InnerLift(Observables Observables, LiftOptions? Options, Action<LiftResult>? Lifted)
{
    /// <exception cref="ArgumentException">The lift does not fit the simulator. The message names the component.</exception>
    public string[] ObservableNames(string component, ITimestepper timestepper)
    {
        try
        {
            return [.. new Lifter(timestepper, Observables, Options).ObservableNames];
        }
        catch (ArgumentException error)
        {
            throw new ArgumentException($"The lift '{component}': {error.Message}", error);
        }
    }
}

/// <summary>
/// A named timestepper and its slots on the board, the one array in which a coupling keeps every value that a link can
/// reach: the component's state, then its parameters, then its observables if it is a lift.
/// </summary>
internal sealed class Component(string name, ITimestepper timestepper, int start, InnerLift? lift)
{
    private readonly CountedTimestepper door = new(timestepper, watches: false);

    public string Name { get; } = Variable.IsName(name) && !name.Contains('.', StringComparison.Ordinal)
        ? name
        : throw new ArgumentException($"'{name}' cannot name a component: it is empty or has a dot or a bracket.");

    public TimestepperDescription Description { get; } = timestepper.Description;

    public bool IsLift => lift is not null;

    public string[] ObservableNames { get; } = lift?.ObservableNames(name, timestepper) ?? [];

    public int Start => start;

    public int FirstParameter => checked(Start + Description.Size);

    public int FirstObservable => checked(FirstParameter + Description.Parameters.Length);

    public int End => checked(FirstObservable + ObservableNames.Length);

    public string Qualify(string name) => $"{Name}.{name}";

    public string NameOf(int slot) => Qualify(
        slot < FirstParameter ? Description.NameOf(slot - Start)
        : slot < FirstObservable ? Description.Parameters[slot - FirstParameter].Name
        : ObservableNames[slot - FirstObservable]);

    /// <remarks>It is made anew for every burst, so the restart test is left to whatever runs the whole.</remarks>
    public Lifter? CreateLifter() =>
        lift is null ? null : new Lifter(timestepper, lift.Observables, (lift.Options ?? new()) with { TrustRestart = true });

    /// <summary>Takes one step from the slots of one board to those of another, and returns the clock.</summary>
    public double? Advance(double[] from, double[] to, double time, double step, CancellationToken token)
    {
        try
        {
            var burst = new Burst(from.AsSpan(Start..FirstParameter), time, step, 1, ParametersOn(from));
            return door.Advance(burst, to.AsSpan(Start..FirstParameter), token);
        }
        catch (SimulatorException error)
        {
            throw Blame(error, time);
        }
    }

    /// <summary>Fills the slots of the state from those of the observables.</summary>
    public void Lift(Lifter lifter, double[] board, double time, CancellationToken token)
    {
        LiftResult result;
        try
        {
            // Links may feed values that are beyond a bound, which is a failed lift and no fault of the caller's.
            result = lifter.LiftFrom(
                board.AsSpan(FirstObservable..End), guess: [], mayPredict: true, time, ParametersOn(board),
                ManifoldCriterion.Instance, token);
        }
        catch (SimulatorException error)
        {
            throw Blame(error, time);
        }

        lift!.Lifted?.Invoke(result);
        if (!result.Converged)
        {
            // A refusal, since an outer solver that proposed this state can step back to one that does lift.
            throw new StateRefusedException(
                Invariant($"The lift '{Name}' did not converge at time {time:G12}. {result.Message}"));
        }

        result.State.CopyTo(board, Start);
    }

    private Span<double> ParametersOn(double[] board) => board.AsSpan(FirstParameter..FirstObservable);

    /// <summary>Adds the name and keeps the kind, by which solvers step back and pools try again.</summary>
    private SimulatorException Blame(SimulatorException error, double time)
    {
        string message = Invariant($"In the component '{Name}', at time {time:G12}: {error.Message}");
        return error switch
        {
            StateRefusedException => new StateRefusedException(message, error),
            WorkerLostException => new WorkerLostException(message, error),
            _ => new SimulatorException(message, error) { IsCrash = error.IsCrash },
        };
    }
}
