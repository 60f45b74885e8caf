namespace EquationFree.Grpc.Tests;

/// <summary>One model, served from C# and from Python. Each step adds <c>gain * step + time</c> to every value.</summary>
public sealed class BothServers : IAsyncLifetime, IDisposable
{
    public const double Refused = -1, Throws = -2, GivesNaN = -3, ThrowsAtLength = -4, GivesTooFew = -5;

    private const string Python = """
        def advance(state, time, step, parameters):
            if state[0] == -1: raise equationfree.StateRefused("too cold: −1 °C")
            if state[0] == -2: raise KeyError("out of cheese")
            if state[0] == -3: state[2] = float("nan")
            if state[0] == -4: raise RuntimeError("first " + "語" * 100_000 + " last")
            if state[0] == -5: return state[:1]
            state += parameters["gain"] * step + time
            return state

        equationfree.serve(advance, ["θ", "rho[2]"], initial_state=[1, 2, 3], parameters={"gain": 2, "idle": 0},
                           native_step=0.1, name="drift")
        """;

    private TimestepperServer? server;
    private PythonScript? script;
    private Task<Uri>? scriptAddress;

    public static TimestepperDescription Description { get; } = new(["θ", "rho[2]"])
    {
        Name = "drift",
        InitialState = [1, 2, 3],
        Parameters = [new("gain", 2), new("idle", 0)],
        NativeStep = 0.1,
    };

    public Uri CSharpAddress => server!.Address;

    public Task<Uri> PythonAddress => scriptAddress ??= (script = new PythonScript(Python)).ReadyAsync();

    public async Task InitializeAsync() => server = await TimestepperServer.StartAsync(Timestepper.Create(
        Description,
        (state, time, step, parameters) => state[0] switch
        {
            Refused => throw new StateRefusedException("too cold: −1 °C"),
            Throws => throw new ArgumentException("out of cheese"),
            GivesNaN => [0, 0, double.NaN],
            ThrowsAtLength => throw new InvalidOperationException($"first {new string('語', 100_000)} last"),
            GivesTooFew => [0],
            _ => [.. state.Select(value => value + ((parameters[0] * step) + time))],
        }));

    public async Task DisposeAsync() => await server!.DisposeAsync();

    public void Dispose() => script?.Dispose();
}
