namespace EquationFree;

/// <summary>How a solve ended. A result's message adds the figures and what to try next.</summary>
public enum SolveStatus
{
    /// <summary>The budget of bursts, or of evaluations of the map, ran out.</summary>
    BudgetSpent = 0,

    /// <summary>The estimated error of every component is within its tolerance.</summary>
    Converged = 1,

    /// <summary>The iterates moved away from the root.</summary>
    Diverged = 2,

    /// <summary>The residual stopped falling, far above the noise: there may be no root near the guess.</summary>
    Stalled = 3,

    /// <summary>The simulator's noise, such as the rounding of what it prints, hides the root at this tolerance.</summary>
    NoiseFloor = 4,

    /// <summary>The residual does not respond to a change of the unknowns: the simulator stands still.</summary>
    NoResponse = 5,

    /// <summary>Some direction of the unknowns is left free: the observables do not fix a point of the manifold.</summary>
    Undetermined = 6,

    /// <summary>A root was found, but small changes run away from it, so it is on no attracting manifold.</summary>
    Repelling = 7,

    /// <summary>The simulator refused the states that were proposed, and stepping back did not help.</summary>
    Refused = 8,

    /// <summary>Higher orders stopped coming closer to the manifold before the tolerance was met.</summary>
    WeakSeparation = 9,

    /// <summary>The simulator depends on time, so that a fixed point of one horizon is none of the next.</summary>
    Unsteady = 10,

    /// <summary>The simulator does not go on from a state as it would have without stopping there, and that matters.</summary>
    RestartFailed = 11,

    /// <summary>The solver's answer did not hold when it was tested with fresh steps of the simulator.</summary>
    Unverified = 12,

    /// <summary>The answer lies beyond a declared bound, by more than its tolerance.</summary>
    OutOfBounds = 13,
}
