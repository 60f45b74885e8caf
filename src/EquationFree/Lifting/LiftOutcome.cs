namespace EquationFree;

/// <summary>What came of one point, apart from the point itself. <see cref="LiftResult"/> explains the parts.</summary>
internal readonly record struct LiftOutcome(
    SolveStatus Status, string Message, double SolverError, int Order, double Step, string[] Warnings, Complex[] Multipliers,
    double? ManifoldError = null)
{
    public bool Converged => Status == SolveStatus.Converged;
}
