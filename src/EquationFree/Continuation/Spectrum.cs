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
    private readonly bool hasDropped;

    /// <param name="jacobian">The Jacobian of one step.</param>
    /// <param name="goal">When to stop.</param>
    /// <param name="count">How many are wanted for a report.</param>
    /// <param name="nearby">The spectrum of a neighbouring point, whose vectors are a good start.</param>
    public Spectrum(Linearisation jacobian, SpectrumGoal goal, int count, Spectrum? nearby)
    {
        this.jacobian = jacobian;
        double horizon = jacobian.Horizon;
        arnoldi = new Arnoldi(jacobian.Apply, Start(nearby));
        int checkAt = arnoldi.Limit <= SmallState ? arnoldi.Limit : 6;
        Func<Complex, double> sensitivity = _ => 1;
        while (!IsSettled && arnoldi.Basis.Count < arnoldi.Limit)
        {
            arnoldi.Grow();
            if (arnoldi.Basis.Count == checkAt)
            {
                List<RitzPair> all = arnoldi.Pairs();
                error = jacobian.Error * Math.Max(1, Math.Max(all[0].Value.Magnitude, arnoldi.LargestImage));
                int notDecaying = all.Count(pair => pair.Value.Magnitude > 1 - Neutral);
                int wanted = Math.Min(all.Count, Math.Max(notDecaying + 2, goal == SpectrumGoal.Report ? count : 0));
                leading = all[..(wanted + (all[wanted - 1].Value.Imaginary > 0 ? 1 : 0))];
                RitzPair nearest = leading.MinBy(pair => Math.Abs(pair.Value.Magnitude - 1))!;
                bool IsGood(RitzPair pair, double factor) =>
                    pair.Residual <= error + (Enough(pair, goal, pair == nearest) / factor);
                if (leading.TrueForAll(pair => IsGood(pair, 1)))
                {
                    // What is asked of a sign has a tenfold margin already.
                    sensitivity = arnoldi.Sensitivity(error);
                    double margin = goal == SpectrumGoal.Signs ? 10 : 1;
                    IsSettled = leading.TrueForAll(pair => IsGood(pair, sensitivity(pair.Value) / margin));
                }

                checkAt = Math.Min(arnoldi.Limit, checkAt + 1 + (checkAt / 10));
            }
        }

        // A multiplier that is lost in the error of the differences says only that its rate is very negative.
        hasDropped = leading.Skip(1).Any(pair => pair.Value.Magnitude <= 30 * error);
        leading = [.. leading.Where((pair, k) => k == 0 || pair.Value.Magnitude > 30 * error)];
        Rates = [.. leading.Select(pair => new Eigenvalue(
            Complex.Log(pair.Value.Magnitude > error ? pair.Value : error) / horizon,
            ((sensitivity(pair.Value) * (pair.Residual + error)) + jacobian.Bias) / Math.Max(pair.Value.Magnitude, error) / horizon))];
        Modes = new Modes(leading.Select((pair, k) =>
            new Mode(k, pair.Value, pair.Residual + error, Rates[k].Rate.Real, Rates[k].Residual)));
    }

    /// <summary>Whether the wanted eigenvalues converged.</summary>
    public bool IsSettled { get; }

    /// <summary>Largest real part first.</summary>
    public Eigenvalue[] Rates { get; private set; }

    public Modes Modes { get; }

    /// <summary>The largest factor by which a change grows in the horizon.</summary>
    public double Growth => leading[0].Value.Magnitude;

    /// <summary>Whether the fastest growth is so great that it may swamp the eigenvalues near the axis.</summary>
    public bool IsSwamped => Growth > 1e3;

    /// <summary>Whether nothing is left of any change after a horizon, so that the one rate is only a bound.</summary>
    public bool IsLost => leading[0].Value.Magnitude <= error;

    /// <summary>The places in <see cref="Rates"/> of multipliers that cannot be told from 1.</summary>
    public int[] Neutrals => [.. Enumerable.Range(0, leading.Count)
        .Where(k => (leading[k].Value - 1).Magnitude <= Neutral && Math.Abs(Rates[k].Rate.Imaginary) * jacobian.Horizon < 1)];

    /// <summary>Null if the leading eigenvalue is too near the axis, for its accuracy, to tell.</summary>
    public bool? Stable => Rates.Where((_, k) => !Neutrals.Contains(k)).ToArray() switch
    {
        [] => hasDropped && 30 * error < 0.5 ? true : null,
        [var first, ..] => Math.Abs(first.Rate.Real) > first.Residual ? first.Rate.Real < 0 : null,
    };

    private double Neutral => Math.Min(10 * error, 1e-2);

    /// <summary>The value of the state that takes most part in an eigenvector.</summary>
    public int MainValue(int index) =>
        TensorPrimitives.IndexOfMaxMagnitude<double>(arnoldi.Expand(leading[index].Real));

    /// <summary>The eigenvector of the real multiplier that is nearest to 1; null if none is listed.</summary>
    public Direction? SlowestDirection()
    {
        if (leading.Where((_, k) => IsReal(k)).MinBy(pair => (pair.Value - 1).Magnitude) is not { } slowest)
        {
            return null;
        }

        double[] vector = arnoldi.Expand(slowest.Real);
        double largest = Vectors.Largest(vector);
        return new Direction([.. vector.Zip(jacobian.Scale, (value, scale) => value / largest * scale)], jacobian.Scale);
    }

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

    /// <summary>The true angular frequency of one eigenvalue, for a few steps; 0 if it does not oscillate.</summary>
    public double Frequency(int index)
    {
        (RitzPair pair, Complex rate) = (leading[index], Rates[index].Rate);
        double principal = IsReal(index) ? 0 : Math.Abs(rate.Imaginary);
        try
        {
            // The two parts of a vector are poorly defined where its multiplier is nearly real.
            double[] real = arnoldi.Expand(pair.Real);
            return (Math.Abs(pair.Value.Imaginary) < 0.05 * pair.Value.Magnitude ? jacobian.Turning.OfReal(rate, real) : null)
                ?? (Math.Abs(pair.Value.Imaginary) > Neutral + pair.Residual
                    ? jacobian.Turning.OfPair(rate, real, arnoldi.Expand(pair.Imaginary))
                    : principal);
        }
        catch (StateRefusedException)
        {
            return principal;
        }
    }

    /// <summary>Gives each rate its true number of turns, and a partner if it only seemed to be real.</summary>
    public void Unwind()
    {
        for (int k = 0; k < leading.Count && !IsLost; k++)
        {
            double frequency = Frequency(k);
            if (frequency == 0)
            {
                Rates[k] = leading[k].Value.Real > 0 ? Rates[k] with { Rate = Rates[k].Rate.Real } : Rates[k];
                continue;
            }

            RitzPair pair = leading[k];
            if (pair.Value.Imaginary == 0 && !(k + 1 < leading.Count
                && (leading[k + 1].Value - pair.Value).Magnitude <= Neutral + pair.Residual + leading[k + 1].Residual))
            {
                leading.Insert(k, pair);
                Rates = [.. Rates[..(k + 1)], .. Rates[k..]];
            }

            Rates[k] = Rates[k] with { Rate = new Complex(Rates[k].Rate.Real, frequency) };
            if (++k < leading.Count)
            {
                Rates[k] = Rates[k] with { Rate = Complex.Conjugate(Rates[k - 1].Rate) };
            }
        }
    }

    private bool IsReal(int index) => Math.Abs(leading[index].Value.Imaginary) <= leading[index].Residual + error;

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
