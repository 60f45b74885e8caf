using EquationFree.Models;

namespace EquationFree.Tests;

public class CheckTests
{
    private static readonly LiftOptions Options = new() { Order = 2, Step = 0.005 };

    [Theory]
    [InlineData("michaelis-menten", "x", 0.005)]
    [InlineData("michaelis-menten", "x", 0.0031)]
    [InlineData("michaelis-menten", "x", null)]
    [InlineData("davis-skodje", "z", 0.005)]
    [InlineData("five-variable", "y1 y2", 2e-4)]
    [InlineData("hydrogen-oxygen", "O2 H2 H2O", 2e-6)]
    [InlineData("spirals", "x", 0.003)]
    [InlineData("spirals", "x", null)]
    [InlineData("wide-spectrum", "x", 2e-4)]
    [InlineData("lattice", "rho", 1.0)]
    public void A_faithful_simulator_gets_no_warning(string model, string observables, double? step)
    {
        ITimestepper simulator = BuiltInModels.Find(model)!;
        var findings = new Lifter(simulator, Observables.Named(observables.Split(' ')), Options with { Step = step })
            .Check(simulator.Description.InitialState.AsSpan());
        Assert.Equal(["repeatable", "restart", "time", "precision", "relaxation"], findings.Select(finding => finding.Test));
        Assert.All(findings, finding => Assert.True(finding.Verdict == Verdict.Pass, finding.Detail));
        Assert.Contains("does not apply", findings[2].Detail);
    }

    [Fact]
    public void State_that_is_kept_between_runs_is_not_repeatable()
    {
        double memory = 0;
        var findings = Check(
            Simulators.Sine().Through(after: state => [state[0], state[1] + (1e-3 * (memory = (memory + state[1]) / 2))]));
        Assert.Equal(Verdict.Fail, findings["repeatable"].Verdict);
        Assert.Contains("y differs", findings["repeatable"].Detail);
    }

    [Fact]
    public void A_multistep_history_that_a_restart_loses_fails_the_restart_alone()
    {
        var adamsBashforth = Timestepper.Create(["x", "y"], (z, _, step) =>
        {
            double[]? before = null;
            for (int i = 0; i < Math.Round(step / 1e-4); i++)
            {
                double[] now = [-z[0], 100 * (z[0] - z[1])];
                before ??= now;
                (z[0], z[1], before) =
                    (z[0] + (5e-5 * ((3 * now[0]) - before[0])), z[1] + (5e-5 * ((3 * now[1]) - before[1])), now);
            }
        });
        Assert.Equal(["restart"], Faults(adamsBashforth));
    }

    [Fact]
    public void A_loss_below_the_tolerance_fails_the_restart_if_a_lift_would_magnify_it()
    {
        // In a step y relaxes by 2%, so the loss moves the root by fifty times itself.
        ITimestepper leaky = Simulators.Linear(-4).Through(after: z => [z[0], z[1] - 3e-9, z[2]]);
        LiftOptions options = Options with { Order = 0, AbsoluteTolerance = 1e-8 };

        Assert.Equal(SolveStatus.RestartFailed, leaky.Lift([1, 0.5, 0], options).Status);
        Assert.Equal(Verdict.Fail, new Lifter(leaky, Observables.Named("x"), options).Check([1, 0.5, 0])[1].Verdict);
    }

    [Fact]
    public void A_clock_that_stops_short_fails_the_time_alone()
    {
        Assert.Equal(["time"], Faults(new Recorder(Simulators.Sine(), (time, duration) => time + (0.9 * duration))));
        Assert.Contains(
            "reached the time", Check(new Recorder(Simulators.Sine(), (time, duration) => time + duration))["time"].Detail);
    }

    [Theory]
    [InlineData(0.0, 0.005)]
    [InlineData(0.0, null)]
    [InlineData(1.0, 0.005)]
    public void A_simulator_that_starts_from_its_own_point_of_rest_fails_the_restart(double rest, double? step)
    {
        Finding restart =
            Check(Timestepper.Create(["x", "y"], (_, _, _) => [rest, rest]), Options with { Step = step })["restart"];
        Assert.Equal(Verdict.Fail, restart.Verdict);
        Assert.Contains("does not start from the state", restart.Detail);
    }

    [Fact]
    public void Slaved_values_that_are_forgotten_at_once_pass_the_restart() => Assert.Equal(
        Verdict.Pass,
        new Lifter(Timestepper.Create(["x", "y"], (z, _, _) => [z[0], z[0]]), Observables.Named("x"), Options)
            .Check([0, 1]).Single(finding => finding.Test == "restart").Verdict);

    [Fact]
    public void Steps_of_the_search_that_are_too_short_to_register_are_no_fault_of_the_clock()
    {
        var coarse = new Recorder(Simulators.Sine(), (time, duration) => duration < 1e-9 ? time : time + duration);
        Assert.Empty(Faults(coarse, Options with { Step = null }));
        Assert.Contains("time", Faults(new Recorder(Simulators.Sine(), (time, _) => time), Options with { Step = null }));
    }

    [Fact]
    public void Few_digits_are_counted_and_the_tolerance_that_is_suggested_passes()
    {
        var six = Simulators.Sine().Through(after: Simulators.Printed("E5"));
        Finding precision = Check(six)["precision"];
        Assert.Equal(Verdict.Fail, precision.Verdict);
        Assert.Contains("6 significant digits", precision.Detail);
        double suggested = double.Parse(
            precision.Detail.Split("relative ")[1].Split(' ')[0], System.Globalization.CultureInfo.InvariantCulture);
        Assert.Empty(Faults(six, Options with { RelativeTolerance = suggested }));
        Assert.True(six.Lift([1, 0], Options with { RelativeTolerance = suggested }).Converged);

        var single = Simulators.Sine().Through(after: state => Simulators.Printed("E7")([(float)state[0], (float)state[1]]));
        Assert.Contains("single precision", Check(single)["precision"].Detail);
    }

    [Fact]
    public void Slaved_variables_that_do_not_relax_or_do_so_slowly_are_reported()
    {
        Assert.Contains("stand still", Check(Timestepper.Create(["x", "y"], (state, _, _) => state))["relaxation"].Detail);
        Assert.Equal(Verdict.Warn, Check(Simulators.Sine(0.7), Options with { Step = 0.3 })["relaxation"].Verdict);
        Assert.Contains("about 39%", Check(Simulators.Sine())["relaxation"].Detail);
    }

    [Theory]
    [InlineData(0.005)]
    [InlineData(null)]
    public void A_simulator_that_always_fails_gives_findings_not_an_exception(double? step) => Assert.Equal(
        [Verdict.Fail],
        Check(Simulators.Sine().Through(after: state => [state[0], double.NaN]), Options with { Step = step }).Values
            .Select(finding => finding.Verdict).Distinct());

    private static Dictionary<string, Finding> Check(ITimestepper simulator, LiftOptions? options = null) =>
        new Lifter(simulator, Observables.Named("x"), options ?? Options)
            .Check([1, 0]).ToDictionary(finding => finding.Test);

    private static string[] Faults(ITimestepper simulator, LiftOptions? options = null) =>
        [.. Check(simulator, options).Values.Where(finding => finding.Verdict != Verdict.Pass)
            .Select(finding => finding.Test)];
}
