namespace EquationFree;

/// <summary>How much of what a search has learnt is dropped. Each scope also drops those before it.</summary>
internal enum Scope
{
    /// <summary>The noise floor, which depends on the tolerances and on the model.</summary>
    NoiseFloor,

    /// <summary>The noise of each value and the slowest mode. The old figures serve as guides until they are measured.</summary>
    Measurements,

    /// <summary>Those guides too: the size of probes, the least units and the slowest relaxation.</summary>
    Neighbourhood,

    /// <summary>The products of the Jacobian, and how fast it changes.</summary>
    Everything,
}
