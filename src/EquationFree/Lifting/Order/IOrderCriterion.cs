namespace EquationFree;

/// <param name="Error">The error of an order ÷ what is allowed; up to 1 is good.</param>
/// <param name="LowerWouldDo">Whether one order less would do, with room to spare.</param>
internal readonly record struct OrderError(double Error, bool LowerWouldDo);

/// <summary>What an order must achieve for <see cref="OrderSelection"/> to stop at it.</summary>
internal interface IOrderCriterion
{
    int HighestOrder { get; }

    /// <summary>Whether a selection that fails is worth another, from a cold start or with a longer step.</summary>
    bool RetriesFailure { get; }

    /// <summary>Judges the root that has just been found, given its order and its distance from the manifold.</summary>
    OrderError Judge(int order, OrderError toManifold);
}

/// <summary>The root must be within the tolerance of the manifold.</summary>
internal sealed class ManifoldCriterion : IOrderCriterion
{
    public static ManifoldCriterion Instance { get; } = new();

    public int HighestOrder => Orbit.HighestPower - 1;

    public bool RetriesFailure => true;

    public OrderError Judge(int order, OrderError toManifold) => toManifold;
}
