namespace EquationFree;

/// <summary>
/// A method for the lift's condition, with its settings. All of them count their cost, step back from refused states,
/// and stop on the same estimate of each component's error.
/// </summary>
public abstract record Solver
{
    private static readonly Solver[] All =
        [new BurstRpm(), new Rpm(), new NewtonKrylov(), new Anderson(), new PlainIteration()];

    private protected Solver()
    {
    }

    /// <summary>The names that <see cref="Named"/> takes; the first is the default for a lift.</summary>
    public static IReadOnlyList<string> Names { get; } = [.. All.Select(solver => solver.Name)];

    /// <summary>The solver's name in a job file.</summary>
    public abstract string Name { get; }

    /// <summary>The most pairs that the model behind the error estimate keeps.</summary>
    internal virtual int PairCapacity => 100;

    /// <summary>Whether its step is that model's Newton correction, so that it converges in a few bursts or not at all.</summary>
    internal virtual bool StepsByModel => false;

    /// <summary>Whether a cold lift first comes near the root at order 0.</summary>
    internal virtual bool PresolvesAtOrderZero => true;

    /// <summary>The solver of this name, with its default settings.</summary>
    public static Solver Named(string name) => Array.Find(All, solver => solver.Name == name)
        ?? throw new ArgumentException($"There is no solver '{name}'. The solvers are {string.Join(", ", Names)}.");

    /// <summary>Proposes steps until the search ends.</summary>
    /// <returns>The multipliers of the plain map that were found on the way, largest first.</returns>
    internal abstract Complex[] Run(Iteration search);
}
