namespace EquationFree.Native;

/// <summary>How a library's function takes its arguments.</summary>
public enum LibraryConvention
{
    /// <summary><c>int f(int n, double *state, double time, double step, const double *parameters)</c>.</summary>
    C,

    /// <summary><c>subroutine f(n, state, time, step, parameters, status)</c>, all by reference.</summary>
    Fortran,
}

/// <summary>How to call a C or Fortran library.</summary>
public sealed record LibraryOptions : ProgramOptions
{
    /// <summary>The library's file, relative to the job's folder.</summary>
    public required string Library { get; init; }

    /// <summary>The function that advances a state in place. A Fortran name is also tried as compilers spell it.</summary>
    public string Symbol { get; init; } = "eqfree_advance";

    /// <summary>How the function takes its arguments.</summary>
    public LibraryConvention Convention { get; init; }

    /// <summary>
    /// Whether the library runs in a process of its own, so that a crash is reported and copies share no globals.
    /// A timeout or a launcher needs that.
    /// </summary>
    public bool Isolate { get; init; } = true;

    /// <summary>Where the host program is unpacked. Null: the temporary folder, or with a launcher the job's.</summary>
    public string? Scratch { get; init; }
}
