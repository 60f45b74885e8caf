namespace EquationFree.Cli.Tests;

/// <summary>Each kind of program, reached through its job keys. In all of them y relaxes to gain · x + shift.</summary>
public class ProgramTests : CommandTest
{
    private const string Relax = "g * x + s + (y - g * x - s) * exp(-h)";

    [NeedsFact("awk")]
    public void A_command_gets_its_template_and_the_clock()
    {
        Folder.Write("in.template", "{{x}} {{y}} {{duration}} {{gain}} {{shift}} {{time}}\n");
        Folder.Write("model.awk", $$"""{ x = $1; y = $2; h = $3; g = $4; s = $5 + $6; printf "%.17g %.17g\n", {{Relax}}, x }""");
        Assert.Equal(3 * 2 + 0.5 + 10, Lift("""
            command = ["awk", "-f", "model.awk", "in.txt"]
            input = { "in.txt" = "in.template" }
            copy = ["model.awk"]
            output.columns = ["y", "x"]
            start_time = 10
            trust_restart = true # The clock is frozen within a run, to show its value.
            """).State()[1], 1e-6);
    }

    [NeedsFact("python3")]
    public void A_pipe_gets_its_parameters_in_the_listed_order()
    {
        Folder.Write("model.py", $"import sys\nfrom math import exp\nfor line in sys.stdin:\n t, h, x, y, s, g = "
            + $"map(float, line.split())\n print(x, {Relax})\n");
        Assert.Equal(6.5, Lift("pipe = ['python3', 'model.py']\nparameters = ['shift', 'gain']").State()[1], 1e-6);
    }

    [NeedsTheory("gcc")]
    [InlineData("true")]
    [InlineData("false")]
    public void What_a_library_prints_stays_out_of_the_document(string isolate)
    {
        string source = Folder.Write("model.c", $$"""
            #include <math.h>
            #include <stdio.h>
            int relax(int n, double *state, double t, double h, const double *p)
            {
                double x = state[0], y = state[1], s = p[0], g = p[1];
                puts("chatter");
                state[1] = {{Relax}};
                return 0;
            }
            """);
        using (var compiler =
            System.Diagnostics.Process.Start("gcc", ["-shared", "-fPIC", source, "-lm", "-o", Folder.PathOf("model.so")]))
        {
            compiler.WaitForExit();
        }

        Assert.Equal(6.5, Lift($"library = 'model.so'\nsymbol = 'relax'\nparameters = ['shift', 'gain']\nisolate = "
            + $"{isolate}").State()[1], 1e-6);
    }

    private EqfreeResult Lift(string simulator)
    {
        Folder.Write("job.toml", $"""
            parameters.gain = 3
            parameters.shift = 0.5
            state.x = 2
            [lift]
            observables = ["x"]
            order = 0
            step = 1
            [simulator]
            variables = ["x", "y"]
            {simulator}
            """);

        // From another folder, since paths are relative to the job.
        return Eqfree.Run(Path.GetTempPath(), "lift", Folder.PathOf("job.toml"), "--json").Expect(0);
    }
}
