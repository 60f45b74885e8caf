namespace EquationFree;

/// <summary>The claims of a result that have been tested with fresh steps of the simulator, and have held.</summary>
[Flags]
public enum Claims
{
    /// <summary>None.</summary>
    None = 0,

    /// <summary>The simulator restarts: one step gives what two shorter ones do, closely enough for this answer.</summary>
    Restart = 1,

    /// <summary>A step from the very state that is returned shows it to be steady.</summary>
    State = 2,

    /// <summary>A finite change along the leading eigenvector grows or decays at the stated rate.</summary>
    Stability = 4,

    /// <summary>Each quantity that is called conserved keeps its value over a step from a state that is not steady.</summary>
    Conservation = 8,

    /// <summary>
    /// On the stretch of a branch that ends at this point, the events account for each change in the count of unstable
    /// eigenvalues and each turn of the parameter, and finite changes bear out both ends of each one's bracket.
    /// </summary>
    Events = 16,
}
