namespace EquationFree;

/// <summary>Holds the starts and the roots of a lifter to the simulator's bounds and periods.</summary>
internal sealed class LiftDomain(LiftMap map, StateDomain domain)
{
    private readonly TimestepperDescription description = map.Simulator.Description;

    /// <summary>Null if nothing is declared. A first guess, which may be all zeros, is moved within the bounds.</summary>
    public static LiftDomain? Of(LiftMap map, double[] firstGuess)
    {
        if (map.Simulator.Description.Domain is not { } domain)
        {
            return null;
        }

        double[] state = new double[map.Size];
        map.Coordinates.ToState(firstGuess, state);
        domain.Clamp(state);
        map.Coordinates.ToPoint(state, firstGuess);
        return new LiftDomain(map, domain);
    }

    /// <exception cref="ArgumentException">An observable or the guess is outside the bounds.</exception>
    public void CheckStart(ReadOnlySpan<double> observables, ReadOnlySpan<double> guess)
    {
        for (int slot = 0; slot < Math.Min(map.Held, observables.Length); slot++)
        {
            if (description.TryFind(map.Coordinates.NameOf(slot), out int place, out _)
                && !domain.Ranges[place].Contains(observables[slot]) && !double.IsNaN(observables[slot]))
            {
                throw new ArgumentException($"The observables have {domain.Describe(description, place, observables[slot])}.");
            }
        }

        if (!guess.IsEmpty)
        {
            description.CheckStart(guess, "The guess");
        }
    }

    /// <summary>
    /// Fails a root that is beyond a bound. The state is put within the walls, with its angles near the start's.
    /// </summary>
    /// <param name="outcome">How the search ended.</param>
    /// <param name="state">Its root or its nearest miss, as a state.</param>
    /// <param name="start">The point that it started from.</param>
    public LiftOutcome Judge(LiftOutcome outcome, double[] state, double[] start)
    {
        if (outcome.Converged && domain.WorstBeyond(state, map.Tolerance) is >= 0 and int place)
        {
            outcome = outcome with
            {
                Status = SolveStatus.OutOfBounds,
                Message = $"The root has about {domain.Describe(description, place, state[place])}. The manifold leaves the "
                    + "bounds here, or the order is too low, or there is another root: check the bounds, or try another guess.",
            };
        }

        domain.Clamp(state);
        if (!domain.Angles.IsEmpty)
        {
            TurnTowards(start, state);
        }

        return outcome;
    }

    /// <summary>An angle that is part of a combination keeps its turns, since the combination would change with them.</summary>
    private void TurnTowards(double[] start, double[] state)
    {
        double[] reference = new double[map.Size], before = new double[map.Held], after = new double[map.Held];
        map.Coordinates.ToState(start, reference);
        double[] near = domain.Near(state, reference);
        map.Coordinates.ToPoint(state, before);
        map.Coordinates.ToPoint(near, after);
        if (before.SequenceEqual(after))
        {
            near.CopyTo(state, 0);
        }
    }
}
