namespace EquationFree;

/// <summary>
/// Inexact Newton with GMRES (Saad and Schultz, 1986) on directional differences, one burst each. The linear tolerance
/// is the second choice of Eisenstat and Walker (1996): <c>0.9 (|L_new| ÷ |L_old|)²</c>.
/// </summary>
public sealed record NewtonKrylov : FixedPointSolver
{
    /// <summary>Eisenstat and Walker's factor γ.</summary>
    private const double Gamma = 0.9;

    /// <summary>
    /// The bounds of the linear tolerance. Differences are good to about the first, so a tighter solve would gain nothing.
    /// </summary>
    private const double LeastForcing = 1e-4, MostForcing = 0.1;

    /// <inheritdoc/>
    public override string Name => "newton-krylov";

    /// <summary>The most Krylov vectors for one Newton step; the next step is the restart.</summary>
    public int Restart { get; init => field = Require.VectorCount(value, "restart"); } = 100;

    internal override Complex[] Run(Iteration search)
    {
        double[] step = new double[search.Residual.Length];
        double forcing = MostForcing;
        while (!search.EndsAt(search.Residual))
        {
            double before = TensorPrimitives.Norm(search.Residual);
            Gmres.Solve(search.Derivative, search.Residual, forcing, Restart, step);
            search.Move(step, growth: 1);
            double fall = TensorPrimitives.Norm(search.Residual) / before;
            forcing = fall < 1 ? Math.Clamp(Gamma * fall * fall, LeastForcing, MostForcing) : MostForcing;
        }

        return [];
    }
}
