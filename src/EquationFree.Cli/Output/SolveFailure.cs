namespace EquationFree.Cli;

/// <summary>Why a run has no result, or could not go on.</summary>
/// <param name="Status">The kind of failure.</param>
/// <param name="Message">What happened, and what to try.</param>
/// <param name="BestState">The full state that came nearest.</param>
internal sealed record SolveFailure(SolveStatus Status, string Message, double[] BestState)
{
    /// <summary>Writes how a run ended. With neither success nor a miss, an error or a signal cut it short.</summary>
    public static void WriteOutcome(JsonOutput json, bool succeeded, SolveFailure? miss)
    {
        json.Writer.WriteString(
            "status", miss is not null ? JsonOutput.Spell(miss.Status) : succeeded ? "converged" : "unfinished");
        if (miss is not null)
        {
            json.Writer.WriteString("message", miss.Message);
            json.Numbers("best_state", miss.BestState);
        }
    }

    public override string ToString() => $"{JsonOutput.Spell(Status)}: {Message}";

    public void Tell() => Terminal.Tell(ToString());
}
