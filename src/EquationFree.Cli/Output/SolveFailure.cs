namespace EquationFree.Cli;

/// <summary>Why a run has no result, or could not go on.</summary>
/// <param name="Status">The kind of failure.</param>
/// <param name="Message">What happened, and what to try.</param>
/// <param name="BestState">The full state that came nearest.</param>
internal sealed record SolveFailure(SolveStatus Status, string Message, double[] BestState)
{
    /// <summary>Writes how a run ended. With neither success nor a failure, an error or a signal cut it short.</summary>
    public static void WriteOutcome(JsonOutput json, bool succeeded, SolveFailure? failure)
    {
        json.Text("status", failure is not null ? Wording.Spell(failure.Status) : succeeded ? "converged" : "unfinished");
        if (failure is not null)
        {
            json.Text("message", failure.Message);
            json.Numbers("best_state", failure.BestState);
        }
    }

    public override string ToString() => $"{Wording.Spell(Status)}: {Message}";

    public void Tell() => Terminal.Tell(ToString());
}
