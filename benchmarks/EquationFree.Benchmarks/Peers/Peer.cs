namespace EquationFree.Benchmarks;

/// <summary>A run of a peer that came within the tolerance.</summary>
internal sealed record PeerResult(string Peer, string Setting, int Bursts, double Seconds, double[] State)
{
    public override string ToString() => $"{Peer} {Setting}";
}

/// <summary>
/// A program that takes <c>LIBRARY SYMBOL TRIAL SETTING…</c> and prints, for each setting that reaches the root, a line
/// of <c>SETTING BURSTS SECONDS STATE…</c>.
/// </summary>
internal sealed class Peer(Workshop workshop, string name, string version, string[] command, string[] settings)
{
    public string Name => name;

    public string Version => $"{name} {version.Trim()}";

    public string[] Command => command;

    public string[] Settings => settings;

    /// <param name="workshop">Where it is built.</param>
    /// <param name="optimised">Whether the loops of vector_loops.h replace those of the installed library.</param>
    /// <exception cref="BenchmarkException">It is not installed.</exception>
    public static Peer Kinsol(Workshop workshop, bool optimised)
    {
        string[] flags = optimised ? ["-DVECTOR_LOOPS", "-O3", "-march=native", "-fopenmp-simd"] : [];
        string program = Require("KINSOL", "libsundials-dev", () => workshop.Compile(
            "Peers/kinsol.c", $"kinsol-{optimised}", [.. flags, "-lsundials_kinsol", "-lsundials_nvecserial", "-ldl", "-lm"]));
        string macros = workshop.Run(["cc", "-E", "-dM", Workshop.Shipped("Peers/kinsol.c")]);
        string version = macros.Split("#define SUNDIALS_VERSION \"")[1].Split('"')[0];
        return new Peer(workshop, "KINSOL", optimised ? $"{version}, optimised" : version, [program],
        [
            "newton-gmres-20-0.1", "newton-gmres-50-0.01", "newton-gmres-200-0.001", "newton-gmres-10", "newton-gmres-20",
            "newton-gmres-50", "anderson-5", "anderson-10", "anderson-20", "anderson-50", "anderson-100", "anderson-20-icwy",
        ]);
    }

    /// <exception cref="BenchmarkException">It is not installed.</exception>
    public static Peer SciPy(Workshop workshop)
    {
        // Debian's packages belong to this interpreter, whichever is first on PATH.
        const string Python = "/usr/bin/python3";
        string version = Require("SciPy", "python3-scipy", () =>
            workshop.Run([Python, "-c", "import scipy; print(scipy.__version__)"]));
        return new Peer(workshop, "SciPy", version, [Python, Workshop.Shipped("Peers/scipy_peer.py")],
        [
            "anderson-20-0.01", "anderson-50-0.01", "anderson-100-0.01", "anderson-5-0.01", "anderson-20-0",
            "anderson-100-0", "anderson-20-0.1", "anderson-20-0.01-armijo", "broyden1", "broyden1-armijo",
            "newton_krylov-lgmres-30", "newton_krylov-lgmres-30-armijo", "newton_krylov-gmres-200",
        ]);
    }

    public PeerResult[] Run(Trial trial, IEnumerable<string> chosen) =>
        Read(workshop.Run([.. command, .. trial.Write(workshop), .. chosen]));

    public PeerResult[] Read(string output) =>
    [
        .. from line in output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
           let words = line.Split(' ')
           let state = words[3..].Select(double.Parse).ToArray()
           select new PeerResult(name, words[0], int.Parse(words[1]), double.Parse(words[2]), state),
    ];

    /// <summary>The setting with the least median time. One that falls well behind the best so far is cut short.</summary>
    public PeerResult Fastest(Trial trial, int repeats)
    {
        PeerResult? best = null;
        foreach (string setting in settings)
        {
            Trial limited = trial with { MostSeconds = (1.1 * best?.Seconds) + 0.01 ?? trial.MostSeconds };
            PeerResult[] runs = Run(limited, Enumerable.Repeat(setting, repeats));
            PeerResult? median = runs.OrderBy(run => run.Seconds).ElementAtOrDefault(repeats / 2);
            best = best is null || median?.Seconds < best.Seconds ? median : best;
        }

        return best ?? throw new BenchmarkException($"No setting of {name} solves {trial.Problem.Name}.");
    }

    private static string Require(string peer, string package, Func<string> find)
    {
        try
        {
            return find();
        }
        catch (BenchmarkException error)
        {
            Console.Error.WriteLine(error.Message);
            throw new BenchmarkException($"{peer} is missing: on Debian, install {package}.");
        }
    }
}
