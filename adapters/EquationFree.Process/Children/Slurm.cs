namespace EquationFree.Process;

/// <summary>Tells srun's own failures from its task's, which its exit code does not.</summary>
internal static partial class Slurm
{
    /// <summary>Whether srun has complained, and not of how the task ended: there was no step, node or memory for it.</summary>
    public static bool HasFailedItself(string errors) => Remark().IsMatch(errors) && !TaskEnding().IsMatch(errors);

    [GeneratedRegex("^srun: ", RegexOptions.Multiline)]
    private static partial Regex Remark();

    [GeneratedRegex("srun: error: [^ ]+: tasks? [0-9,-]+: (?!Out Of Memory)")]
    private static partial Regex TaskEnding();
}
