namespace EquationFree.Tests;

public class TimestepperTests
{
    [Fact]
    public void A_delegate_may_work_in_place_or_return_and_sees_each_steps_own_time()
    {
        ITimestepper[] both =
        [
            Timestepper.Create(["sum", "last"], (state, time, step) => { (state[0], state[1]) = (state[0] + time, step); }),
            Timestepper.Create(["sum", "last"], (state, time, step) => [state[0] + time, step]),
        ];
        Assert.All(both, simulator =>
        {
            double[] states = new double[6];
            Assert.Null(simulator.Advance(new Burst([0, 0], 10, 0.5, 3), states));
            Assert.Equal([10, 0.5, 20.5, 0.5, 31.5, 0.5], states);
        });
    }

    [Fact]
    public void A_right_hand_side_is_integrated_to_fourth_order()
    {
        static double Error(double substep)
        {
            double[] end = new double[1];
            Simulators.Ode(["y"], (y, time) => [y[0] * Math.Cos(time)], substep)
                .Advance(new Burst([Math.Exp(Math.Sin(1))], 1, 2), end);
            return end[0] - Math.Exp(Math.Sin(3));
        }

        Assert.Equal(4, Math.Log2(Error(0.02) / Error(0.01)), 0.1);
    }

    [Fact]
    public void A_step_must_be_a_multiple_of_the_native_step_up_to_rounding()
    {
        var simulator = Timestepper.Create(
            new TimestepperDescription(["x", "y"]) { NativeStep = 0.1 }, (state, _, _, _) => state);
        Assert.Null(simulator.Advance(new Burst([1, 2], 0, 0.1 + 0.2), new double[2]));
        Assert.EndsWith("is 0.3.", Assert.Throws<ArgumentException>(
            () => new Lifter(simulator, Observables.Named("x"), new() { Step = 0.28 })).Message);
    }

    [Fact]
    public void A_description_finds_and_names_its_values()
    {
        var description = new TimestepperDescription(["x", "rho[3]", "y"]);
        Assert.Equal(
            ["x", "rho[0]", "rho[1]", "rho[2]", "y"], Enumerable.Range(0, description.Size).Select(description.NameOf));
        Assert.Equal((true, 1, 3), (description.TryFind("rho", out int offset, out int length), offset, length));
        Assert.Equal((true, 3, 1), (description.TryFind("rho[2]", out offset, out length), offset, length));
        Assert.All(["rho[3]", "rho[-1]", "rho[", "X"], name => Assert.False(description.TryFind(name, out _, out _)));
        Assert.Equal(description, new TimestepperDescription(["x", "rho[3]", "y"]));
        Assert.NotEqual(description, description with { InitialState = [1, 2, 3, 4, 5] });
        Assert.All(new string[][] { [], ["x", "x"], ["rho[0]"], ["a]"], [" "] }, names =>
            Assert.Throws<ArgumentException>(() => new TimestepperDescription(names)));
        Assert.Throws<ArgumentException>(() => description with { InitialState = [1] });
    }

    [Fact]
    public void A_value_that_the_simulator_leaves_unwritten_is_no_result() => Assert.Contains(
        "NaN for y", Assert.Throws<StateRefusedException>(
            () => new Forgetful().Lift([1, 1], new() { Order = 0, Step = 1 })).Message);

    private sealed class Forgetful : ITimestepper
    {
        public TimestepperDescription Description { get; } = new(["x", "y"]);

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            states[0] = burst.State[0];
            return null;
        }
    }
}
