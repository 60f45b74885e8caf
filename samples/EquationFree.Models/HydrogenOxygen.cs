namespace EquationFree.Models;

/// <summary>Hydrogen burning in oxygen: six reactions among seven species, by mass action.</summary>
public static class HydrogenOxygen
{
    public static ITimestepper Create() => Timestepper.FromRightHandSide(
        new TimestepperDescription(["O2", "H", "OH", "O", "H2", "H2O", "HO2"])
        {
            Name = "hydrogen-oxygen",

            // The major species a millisecond after ignition, and a guess for the radicals.
            InitialState = [2.006864540e-7, 1e-8, 1e-8, 1e-8, 1.330840221e-8, 9.752314077e-7, 1e-8],
        },
        (state, _, _, derivative) =>
        {
            double o2 = state[0], h = state[1], oh = state[2], o = state[3], h2 = state[4], h2o = state[5], ho2 = state[6];
            double r1 = (1.0136e12 * o2 * h) - (1.1007e13 * oh * o); // O2 + H ⇌ OH + O
            double r2 = (3.5699e12 * o * h2) - (3.2105e12 * h * oh); // O + H2 ⇌ H + OH
            double r3 = (4.743e12 * oh * h2) - (1.824e11 * h * h2o); // OH + H2 ⇌ H + H2O
            double r4 = 6e13 * oh * ho2; // OH + HO2 → O2 + H2O
            double r5 = 6.2868e15 * 4.5e-6 * o2 * h; // O2 + H → HO2
            double r6 = (6.5325e12 * oh * oh) - (3.1906e11 * o * h2o); // 2 OH ⇌ O + H2O
            derivative[0] = r4 - r1 - r5;
            derivative[1] = r2 + r3 - r1 - r5;
            derivative[2] = r1 + r2 - r3 - r4 - (2 * r6);
            derivative[3] = r1 - r2 + r6;
            derivative[4] = -r2 - r3;
            derivative[5] = r3 + r4 + r6;
            derivative[6] = r5 - r4;
        },
        longestSubstep: 1e-8);
}
