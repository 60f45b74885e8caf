namespace EquationFree;

/// <summary>
/// Inexact Newton with GMRES (Saad and Schultz, 1986) on directional differences, one burst each. The linear tolerance
/// is the second choice of Eisenstat and Walker (1996): <c>0.9 (|L_new| ÷ |L_old|)²</c>.
/// </summary>
public sealed record NewtonKrylov : FixedPointSolver
{
    /// <inheritdoc/>
    public override string Name => "newton-krylov";

    /// <summary>The most Krylov vectors for one Newton step; the next step is the restart.</summary>
    public int Restart { get; init => field = Require.VectorCount(value, "restart"); } = 100;

    internal override Complex[] Run(Iteration search)
    {
        double[] step = new double[search.Residual.Length];
        double forcing = 0.1;
        while (!search.EndsAt(search.Residual))
        {
            double before = TensorPrimitives.Norm(search.Residual);
            Gmres.Solve(search.Derivative, search.Residual, forcing, Restart, step);
            search.Move(step, growth: 1);
            double fall = TensorPrimitives.Norm(search.Residual) / before;

            // Differences are good to about 1e-4, so a tighter linear solve would gain nothing.
            forcing = fall < 1 ? Math.Clamp(0.9 * fall * fall, 1e-4, 0.1) : 0.1;
        }

        return [];
    }
}
