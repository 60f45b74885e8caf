namespace EquationFree.Cli;

/// <summary>
/// One way to reach a simulator: the key of <c>[simulator]</c> that chooses it, and the keys that go with it.
/// </summary>
/// <param name="Key">The key that chooses it.</param>
/// <param name="OwnKeys">The keys that not every kind takes.</param>
/// <param name="Read">Reads the job, and gives a way to open a worker at each of its addresses, or just the one way.</param>
internal sealed record SimulatorKind(
    string Key, string[] OwnKeys, Func<Job, Func<CancellationToken, ITimestepper>[]> Read)
{
    public static readonly string[] ServerKeys = ["token_file", "ca_file", "max_burst_steps", "max_message_bytes"];

    private static readonly string[] CommonKeys = ["start_time", "timeout", .. WorkerSettings.Keys];
    private static readonly string[] ProgramKeys = ["variables", "native_step", "launcher"];

    // Each lambda is compiled only when it is called, so a job loads no adapter but its own.
    private static readonly SimulatorKind[] All =
    [
        new("model", [], job => [BuiltInModel.Read(job["simulator"])]),
        new("grpc", ServerKeys, job => Servers.Connect(job)),
        new("launch", [.. ServerKeys, "launcher"], job => [Servers.Launch(job)]),
        new("pipe", [.. ProgramKeys, "parameters", "ignore"], job => [Programs.Pipe(job)]),
        new("command", [.. ProgramKeys, "input", "copy", "stdin", "scratch", "output"], job => [Programs.Command(job)]),
        new("library", [.. ProgramKeys, "parameters", "symbol", "convention", "isolate", "scratch"], job =>
            [Programs.Library(job)]),
        new("components", ["links", "exchange_interval", "exchange_order", "exchange_check"], job => CoupledJob.Read(job)),
    ];

    /// <summary>The section's one kind. Every other key must belong to it.</summary>
    public static SimulatorKind Of(Section simulator)
    {
        SimulatorKind[] chosen = [.. All.Where(kind => simulator[kind.Key] is not null)];
        string choices = Wording.List(All.Select(kind => kind.Key));
        if (chosen is not [var only])
        {
            simulator.AllowOnly([.. All.SelectMany(kind => kind.Keys()).Distinct()]);
            throw chosen.Length == 0
                ? simulator.Place.Error($"[simulator] needs one of these keys: {choices}.")
                : simulator[chosen[1].Key]!.Error(
                    $"The simulator is already given by '{chosen[0].Key}'. Keep one of: {choices}.");
        }

        foreach ((string key, Setting setting) in simulator.Settings)
        {
            if (!only.Keys().Contains(key)
                && All.Where(kind => kind.OwnKeys.Contains(key)).Select(kind => kind.Key).ToArray() is [_, ..] owners)
            {
                throw setting.Error($"This key goes with {string.Join(" or ", owners)}, not with {only.Key}.");
            }
        }

        simulator.AllowOnly(only.Keys());
        return only;
    }

    /// <summary>If the key chooses a kind, removes the earlier choice and the keys that only it could use.</summary>
    public static void SwitchTo(string key, Section simulator)
    {
        if (All.FirstOrDefault(kind => kind.Key == key) is not { } next)
        {
            return;
        }

        foreach (SimulatorKind earlier in All.Where(kind => kind != next && simulator[kind.Key] is not null))
        {
            foreach (string unused in earlier.Keys().Except(next.Keys()))
            {
                simulator.Settings.Remove(unused);
            }
        }
    }

    /// <summary>The time allowed for a burst. The cap, of three weeks, is what timers can count.</summary>
    public static TimeSpan? TimeoutOf(Section simulator) =>
        simulator["timeout"] is { } seconds ? TimeSpan.FromSeconds(Math.Clamp(seconds.Positive(), 1e-3, 2e6)) : null;

    /// <summary>Starts or reaches all the job's workers.</summary>
    public TimestepperPool Open(Job job, Action<string> warn, CancellationToken token) =>
        WorkerSettings.Start(job["simulator"], Read(job), warn, token);

    private string[] Keys() => [Key, .. OwnKeys, .. CommonKeys];
}
