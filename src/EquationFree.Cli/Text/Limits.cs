namespace EquationFree.Cli;

/// <summary>Bounds on input, far above real use. They are stated in docs/job-file.md.</summary>
internal static class Limits
{
    public const int FileBytes = 512 << 20;
    public const int LineLength = 256 << 20;
    public const int Nesting = 32;
    public const int OutputTimes = 10_000_000;
    public const int StateValues = 100_000_000;
}
