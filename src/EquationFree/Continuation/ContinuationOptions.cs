namespace EquationFree;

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
                $"The simulator has no parameter '{Parameter}'. It has: "
                + $"{string.Join(", ", description.Parameters.Select(parameter => parameter.Name))}.");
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
