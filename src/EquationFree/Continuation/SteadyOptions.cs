using System.Collections.Immutable;

namespace EquationFree;

/// <summary>How to find steady states. The tolerances also bound the points and events of a branch.</summary>
public sealed record SteadyOptions
{
    /// <summary>The simulated time of one step. Best long enough for most of the state to settle.</summary>
    public required double Horizon { get; init; }

    /// <summary>May be 0.</summary>
    public double RelativeTolerance { get; init; } = 1e-8;

    /// <summary>Must be positive.</summary>
    public double AbsoluteTolerance { get; init; } = 1e-10;

    /// <summary>The most simulator steps for one steady state, not counting its eigenvalues.</summary>
    public int MaxSteps { get; init; } = 1000;

    /// <summary>
    /// How many leading eigenvalues a single steady state gets; all unstable ones are found in any case. With 0, no
    /// stability is computed, and a branch has no events.
    /// </summary>
    public int Eigenvalues { get; init; } = 6;

    /// <summary>Called after each iterate with a running estimate of error ÷ tolerance.</summary>
    public Action<double>? Progress { get; init; }

    internal void Validate(TimestepperDescription description)
    {
        IteratedMap.CheckTolerances(RelativeTolerance, AbsoluteTolerance);
        Stability.CheckPositive(Horizon, "horizon");
        BurstValidation.CheckStep(description, Horizon);
        if (MaxSteps < 1 || Eigenvalues is < 0 or > 100)
        {
            throw new ArgumentException("A steady state needs at least one step, and takes from 0 to 100 eigenvalues.");
        }
    }
}

/// <summary>Which branch to follow. The simulator is never run with the parameter outside its range.</summary>
public sealed record ContinuationOptions
{
    /// <summary>The parameter's name.</summary>
    public required string Parameter { get; init; }

    /// <summary>One end of the range.</summary>
    public required double From { get; init; }

    /// <summary>The other end, which may be the lower.</summary>
    public required double To { get; init; }

    /// <summary>
    /// The value that the guess belongs to. Null: <see cref="From"/>. From inside the range, both ways are followed.
    /// </summary>
    public double? Start { get; init; }

    /// <summary>The most points in each direction.</summary>
    public int MaxPoints { get; init; } = 500;

    /// <summary>The points that an interrupted run gave, in their order. They are not given again.</summary>
    public ImmutableArray<BranchPosition> ResumeAfter { get; init; } = [];

    /// <summary>Returns the parameter's place.</summary>
    internal int Validate(TimestepperDescription description)
    {
        int place = description.Parameters.Select(parameter => parameter.Name).ToList().IndexOf(Parameter);
        if (place < 0)
        {
            throw new ArgumentException(
                $"The simulator has no parameter '{Parameter}'. It has: {string.Join(", ", description.Parameters.Select(parameter => parameter.Name))}.");
        }

        if (!double.IsFinite(To - From) || From == To
            || !((Start ?? From) >= Math.Min(From, To) && (Start ?? From) <= Math.Max(From, To)))
        {
            throw new ArgumentException(Invariant(
                $"The range from {From} to {To} must have two different ends and hold the start, {Start ?? From}."));
        }

        foreach (BranchPosition position in ResumeAfter.IsDefault ? [] : ResumeAfter)
        {
            description.CheckState(position.State.AsSpan(), "A point to resume after");
        }

        return MaxPoints >= 2 ? place : throw new ArgumentException("A branch needs room for at least two points.");
    }
}
