using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;

namespace EquationFree.Benchmarks.Survey;

/// <summary>CVODE or LSODA, behind the functions of solver.h. Each is built and loaded when it is first needed.</summary>
internal sealed class StiffSolver
{
    /// <summary>The system's Python, to which the system's SciPy belongs.</summary>
    private const string Python = "/usr/bin/python3";

    private static readonly Lazy<StiffSolver> LoadedCvode = new(() =>
        new("cvode", _ => ["-lsundials_cvode", "-lsundials_nvecserial"]));

    private static readonly Lazy<StiffSolver> LoadedLsoda = new(() => new("lsoda", workshop =>
    [
        $"-DPYTHON=\"{Python}\"",
        .. workshop.Run([$"{Python}-config", "--includes", "--ldflags", "--embed"])
            .Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries),
    ]));

    private readonly AdvanceFunction advance;

    private StiffSolver(string name, Func<Workshop, string[]> flags)
    {
        using var workshop = new Workshop();
        nint library = NativeLibrary.Load(
            workshop.Compile($"Survey/Simulators/{name}.c", $"lib{name}.so", ["-shared", "-fPIC", .. flags(workshop)]));
        advance = Marshal.GetDelegateForFunctionPointer<AdvanceFunction>(NativeLibrary.GetExport(library, "advance"));
        if (Marshal.GetDelegateForFunctionPointer<PrepareFunction>(NativeLibrary.GetExport(library, "prepare"))() != 0)
        {
            throw new BenchmarkException($"{Python} has no SciPy with the Fortran routine {name}.");
        }
    }

    private delegate int PrepareFunction();

    private delegate void Callback();

    private delegate int AdvanceFunction(
        int size, int band, double relative, double absolute, double duration,
        [In, Out] double[] state, [In, Out] double[] point, [In, Out] double[] rate, Callback evaluate);

    /// <exception cref="BenchmarkException">It cannot be built.</exception>
    public static StiffSolver Cvode => LoadedCvode.Value;

    /// <exception cref="BenchmarkException">It cannot be built or found.</exception>
    public static StiffSolver Lsoda => LoadedLsoda.Value;

    public Flow FlowOf(Model model, double tolerance)
    {
        double[] point = new double[model.Size], rate = new double[model.Size];
        double absolute = tolerance * model.Floor, current = 0;
        ExceptionDispatchInfo? stop = null;
        Callback evaluate = () =>
        {
            // An exception cannot cross the solver's frames, so it waits while NaN makes the solver give up.
            try
            {
                model.Field(point, current, rate);
            }
            catch (OperationCanceledException error)
            {
                stop = ExceptionDispatchInfo.Capture(error);
                rate[0] = double.NaN;
            }
        };
        return (state, parameter, duration) =>
        {
            current = parameter;
            if (advance(model.Size, model.Band, tolerance, absolute, duration, state, point, rate, evaluate) != 0)
            {
                stop?.Throw();
                Array.Fill(state, double.NaN);
            }
        };
    }
}
