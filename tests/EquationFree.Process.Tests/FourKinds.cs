using System.Text.Json;

namespace EquationFree.Process.Tests;

/// <summary>
/// One model as a command, a pipe, a library and a launched server: y relaxes to x². Each step is a line of the file
/// "steps". For each file "fault-X-SIGNAL-N", one step from x = X raises that signal and removes the file.
/// </summary>
internal sealed class FourKinds : IDisposable
{
    private const string Model = """
        #include <glob.h>
        #include <math.h>
        #include <signal.h>
        #include <stdio.h>
        #include <stdlib.h>
        #include <unistd.h>

        int eqfree_advance(int n, double *state, double time, double step, const double *parameters)
        {
            char pattern[999];
            glob_t faults;
            FILE *log = fopen(FOLDER "/steps", "a");
            const char *place = getenv("SLURM_STEP_ID"), *token = getenv("EQFREE_TOKEN");
            fprintf(log, "%g %s %s\n", state[0], place ? "slurm" : "here", token ? token : "-");
            fclose(log);
            sprintf(pattern, FOLDER "/fault-%g-*", state[0]);
            if (glob(pattern, 0, 0, &faults) == 0 && unlink(faults.gl_pathv[0]) == 0) {
                int number = atoi(faults.gl_pathv[0] + strlen(pattern) - 1);
                signal(number, SIG_DFL);
                raise(number);
            }
            state[1] += (state[0] * state[0] - state[1]) * (1 - exp(-step));
            return 0;
        }

        int main(void)
        {
            double time, step, state[2];
            while (scanf("%lf %lf %lf %lf", &time, &step, state, state + 1) == 4) {
                eqfree_advance(2, state, time, step, 0);
                printf("%.17g %.17g\n", state[0], state[1]);
                fflush(stdout);
            }
        }
        """;

    public FourKinds()
    {
        Folder.Write("model.c", $"#define FOLDER \"{Folder.Root}\"\n#include <string.h>\n{Model}");
        Compile(Folder.Root, "gcc", "model.c", "-lm", "-o", "model");
        Compile(Folder.Root, "gcc", "-shared", "-fPIC", "model.c", "-lm", "-o", "model.so");
        Folder.Write("in.template", "{{time}} {{duration}} {{x}} {{y}}\n");
        Folder.Write("model.py", $"""
            import ctypes, sys
            sys.path.insert(0, {JsonSerializer.Serialize(Repository.PathOf("adapters/python/src"))})
            import equationfree
            step_in_place = ctypes.CDLL("./model.so").eqfree_advance
            def advance(state, time, step):
                step_in_place(2, ctypes.c_void_p(state.ctypes.data), ctypes.c_double(time), ctypes.c_double(step), None)
                return state
            equationfree.serve(advance, ["x", "y"])
            """);
    }

    public static TheoryData<string> Names => ["command", "pipe", "library", "launch"];

    public ScratchFolder Folder { get; } = new();

    public string[] Steps => File.ReadAllLines(Folder.PathOf("steps"));

    public static void AssertSquares(EqfreeResult result, int points)
    {
        Assert.Equal(points, result.Expect(0).Json.GetProperty("results").GetArrayLength());
        Assert.All(Enumerable.Range(1, points), x => Assert.Equal(x * x, result.State(x - 1)[1], 1e-6));
    }

    /// <summary>Writes job.toml, which lifts x = 1, 2, … with a simulator of that kind, or with these keys alone.</summary>
    public void WriteJob(string? kind, int points, string keys = "")
    {
        string simulator = kind switch
        {
            null => "",
            "launch" => $"launch = ['{Needs.Python}', '-B', 'model.py']",
            "pipe" => "variables = ['x', 'y']\npipe = ['./model']",
            "library" => "variables = ['x', 'y']\nlibrary = 'model.so'",
            _ => "variables = ['x', 'y']\ncommand = ['./model']\ninput.in = 'in.template'\nstdin = 'in'\nscratch = 'runs'",
        };
        Folder.Write("points.csv", $"x\n{string.Join('\n', Enumerable.Range(1, points))}");
        Folder.Write("job.toml",
            $"[simulator]\n{simulator}\n{keys}\n[lift]\nobservables = ['x']\norder = 0\nstep = 3\npoints = 'points.csv'");
    }

    public void Arm(int x, int signal, int times = 1) =>
        Enumerable.Range(0, times).ToList().ForEach(i => Folder.Write($"fault-{x}-{signal}-{i}", ""));

    public int Unfired() => Directory.GetFiles(Folder.Root, "fault-*").Length;

    public EqfreeResult Lift() => Eqfree.Run(Folder.Root, "lift", "job.toml", "--json");

    public void Dispose() => Folder.Dispose();
}
