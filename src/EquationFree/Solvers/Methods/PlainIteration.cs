namespace EquationFree;

/// <summary>
/// The plain map <c>v ← v − η^(m+1) L(v)</c> of Zagaris, Gear, Kaper and Kevrekidis (2007). It converges only where
/// <see cref="Stability"/> says so, and slowly where the step is short.
/// </summary>
public sealed record PlainIteration : FixedPointSolver
{
    /// <inheritdoc/>
    public override string Name => "iteration";

    internal override bool PresolvesAtOrderZero => false;

    internal override Complex[] Run(Iteration search)
    {
        while (!search.EndsAt(search.Residual))
        {
            search.Move(search.Residual, double.PositiveInfinity);
        }

        return [];
    }
}
