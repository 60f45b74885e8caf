using System.Numerics;
using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>How much is wanted of the eigenvalues.</summary>
internal enum SpectrumGoal
{
    /// <summary>Which side of the axis the leading ones are on.</summary>
    Signs,

    /// <summary>Several, to about six digits.</summary>
    Report,

    /// <summary>The one nearest the axis, as well as the differences allow.</summary>
    Crossing,
}

/// <summary>The leading eigenvalues of one steady state.</summary>
internal sealed class Spectrum
{
    /// <summary>Up to this size the whole spectrum is found, which settles multiple eigenvalues too.</summary>
    public const int SmallState = 12;

    private readonly Linearisation jacobian;
    private readonly Arnoldi arnoldi;
    private readonly List<RitzPair> leading = [];

    /// <summary>The error in a multiplier that comes from the differences.</summary>
    private readonly double error;

    /// <param name="jacobian">The Jacobian of one step.</param>
    /// <param name="horizon">The step's length.</param>
    /// <param name="goal">When to stop.</param>
    /// <param name="count">How many are wanted for a report.</param>
    /// <param name="nearby">The spectrum of a neighbouring point, whose vectors are a good start.</param>
    public Spectrum(Linearisation jacobian, double horizon, SpectrumGoal goal, int count, Spectrum? nearby)
    {
        this.jacobian = jacobian;
        arnoldi = new Arnoldi(jacobian.Apply, Start(nearby));
        int checkAt = arnoldi.Limit <= SmallState ? arnoldi.Limit : 6;
        while (!IsSettled && arnoldi.Basis.Count < arnoldi.Limit)
        {
            arnoldi.Grow();
            if (arnoldi.Basis.Count == checkAt)
            {
                List<RitzPair> all = arnoldi.Pairs();
                error = jacobian.Error * Math.Max(1, all[0].Value.Magnitude);
                int notDecaying = all.Count(pair => pair.Value.Magnitude > 1 - Neutral);
                int wanted = Math.Min(all.Count, Math.Max(notDecaying + 2, goal == SpectrumGoal.Report ? count : 0));
                leading = all[..(wanted + (all[wanted - 1].Value.Imaginary > 0 ? 1 : 0))];
                RitzPair nearest = leading.MinBy(pair => Math.Abs(pair.Value.Magnitude - 1))!;
                IsSettled = leading.TrueForAll(pair => pair.Residual <= error + Enough(pair, goal, pair == nearest));
                checkAt = Math.Min(arnoldi.Limit, checkAt + 1 + (checkAt / 10));
            }
        }

        // A multiplier that is lost in the error of the differences says only that its rate is very negative.
        leading = [.. leading.Where((pair, k) => k == 0 || pair.Value.Magnitude > 30 * error)];
        Rates = [.. leading.Select(pair => new Eigenvalue(
            Complex.Log(pair.Value.Magnitude > error ? pair.Value : error) / horizon,
            (pair.Residual + error + jacobian.Bias) / Math.Max(pair.Value.Magnitude, error) / horizon))];
    }

    /// <summary>Whether the wanted eigenvalues converged.</summary>
    public bool IsSettled { get; }

    /// <summary>Largest real part first.</summary>
    public Eigenvalue[] Rates { get; }

    /// <summary>Whether the fastest growth is so great that it may swamp the eigenvalues near the axis.</summary>
    public bool IsSwamped => leading[0].Value.Magnitude > 1e3;

    public int Unstable => Rates.Count(eigenvalue => eigenvalue.Rate.Real > 0);

    /// <summary>The places in <see cref="Rates"/> of multipliers that cannot be told from 1.</summary>
    public int[] Neutrals => [.. Enumerable.Range(0, leading.Count).Where(k => (leading[k].Value - 1).Magnitude <= Neutral)];

    /// <summary>Null if the leading eigenvalue is too near the axis, for its accuracy, to tell.</summary>
    public bool? Stable => Rates.Where((_, k) => !Neutrals.Contains(k)).ToArray() switch
    {
        [] => null,
        [var first, ..] => Math.Abs(first.Rate.Real) > first.Residual ? first.Rate.Real < 0 : null,
    };

    private double Neutral => Math.Min(10 * error, 1e-2);

    /// <summary>The value of the state that takes most part in an eigenvector.</summary>
    public int MainValue(int index) =>
        TensorPrimitives.IndexOfMaxMagnitude<double>(arnoldi.Expand(leading[index].Real));

    /// <summary>
    /// Hands the products that were measured to the solver's model, whose points may have a parameter too.
    /// </summary>
    public void Teach(RootSearch search, SteadyMap map)
    {
        double[] units = search.Scaling.Units, input = new double[map.Size], output = new double[map.Size];
        for (int j = 0; j < Math.Min(arnoldi.Basis.Count, search.Evaluator.Model.Pairs.Capacity); j++)
        {
            double[] direction = arnoldi.Basis[j], image = arnoldi.Image(j);
            double across = 0;
            for (int i = 0; i < direction.Length; i++)
            {
                // The length tells the model how far the product stands above the noise.
                double length = jacobian.Scale[i] * jacobian.Increment * Math.Sqrt(direction.Length);
                (input[i], output[i]) = (direction[i] * length / units[i], image[i] * length / units[i]);
                across += map.Range is null ? 0 : map.Normal[i] * direction[i] * length;
            }

            output[^1] = map.Range is null ? output[^1] : -across / units[^1];
            search.Evaluator.Model.Learn(input, output, 0);
        }
    }

    /// <summary>Gives each complex rate its true number of turns, for a step or two each.</summary>
    /// <param name="step">Another step than the horizon.</param>
    /// <param name="after">The steady state after that step.</param>
    public void Unwind(double step, double[] after)
    {
        for (int k = 0; k + 1 < leading.Count; k++)
        {
            if (leading[k].Value.Imaginary > Neutral)
            {
                Complex rate = jacobian.Unwind(Rates[k].Rate, arnoldi.Expand(leading[k].Real),
                    arnoldi.Expand(leading[k].Imaginary), step, after);
                Rates[k] = Rates[k] with { Rate = new Complex(rate.Real, Math.Abs(rate.Imaginary)) };
                Rates[k + 1] = Rates[k + 1] with { Rate = Complex.Conjugate(Rates[k].Rate) };
            }
        }
    }

    private static double Enough(RitzPair pair, SpectrumGoal goal, bool isNearestAxis) =>
        goal == SpectrumGoal.Report ? 1e-7 * pair.Value.Magnitude * Complex.Log(pair.Value + 1e-300).Magnitude
        : goal == SpectrumGoal.Crossing && isNearestAxis ? 1e-4 * Math.Abs(pair.Value.Magnitude - 1)
        : 0.02 * Math.Abs(pair.Value.Magnitude - 1);

    /// <summary>
    /// The neighbour's vectors, with enough of a random one that an eigenvalue which it lacked will still show.
    /// </summary>
    private double[] Start(Spectrum? nearby)
    {
        int n = jacobian.Scale.Length;
        double[] start = [.. Enumerable.Range(0, n).Select(i => Scatter.Signed(i, 7) * 0.1 / Math.Sqrt(n))];
        foreach (RitzPair pair in nearby?.leading ?? [])
        {
            double[] vector = nearby!.arnoldi.Expand(pair.Value.Imaginary < 0 ? pair.Imaginary : pair.Real);
            for (int i = 0; i < n; i++)
            {
                start[i] += vector[i] * nearby.jacobian.Scale[i] / jacobian.Scale[i];
            }
        }

        return start;
    }
}
