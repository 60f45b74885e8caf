namespace EquationFree;

/// <summary>A constant of the model that a burst may set.</summary>
/// <param name="Name">Its name.</param>
/// <param name="DefaultValue">Its value where the user gives none.</param>
public sealed record Parameter(string Name, double DefaultValue);
