namespace EquationFree.Benchmarks.Survey;

/// <summary>
/// A nonlinear change of coordinates that hides a normal form. It is a sequence of moves, each of which changes one or two
/// values and is undone in closed form, so its cost grows only as the size.
/// </summary>
internal sealed class Chart
{
    /// <summary>An offset that keeps every value positive, since the normal forms stay within about 2 of zero.</summary>
    private const double Offset = 4;

    /// <summary>Each round of rotations doubles the values that a mode is spread over.</summary>
    private const int MixingRounds = 4;

    private readonly List<Move> moves = [];
    private readonly int size;
    private readonly Finish finish;
    private readonly string mixing;

    /// <param name="draw">The random numbers.</param>
    /// <param name="size">The number of values.</param>
    /// <param name="kept">The leading values that are not mixed with the rest, so that they can be the observables.</param>
    /// <param name="lean">How much of the other modes shows in the kept values.</param>
    public Chart(Draw draw, int size, int kept, double lean)
    {
        this.size = size;
        finish = draw.OneOf(Finish.Signed, Finish.Offset, Finish.Exponential);
        mixing = draw.OneOf("unmixed", "rotated", "sheared");
        moves.AddRange(Enumerable.Range(0, kept).Select(i => new Move(Kind.Shear, i, draw.Whole(kept, size - 1), lean, 0)));
        for (int i = kept + 1; i < size && mixing == "sheared"; i++)
        {
            moves.Add(new Move(Kind.Shear, i, i - 1, draw.Around(0.7), 0));
        }

        // Without observables the bends come first, so that they too are mixed into every value.
        moves.AddRange(kept == 0 ? Bends(1) : []);
        for (int round = 0; round < MixingRounds && mixing != "unmixed"; round++)
        {
            foreach (int[] pair in draw.Shuffled(size - kept).Chunk(2).Where(pair => pair.Length == 2))
            {
                (double sine, double cosine) = Math.SinCos(draw.Around(Math.PI));
                moves.Add(new Move(Kind.Rotation, kept + pair[0], kept + pair[1], cosine, sine));
            }
        }

        moves.AddRange(kept > 0 ? Bends(kept) : []);

        IEnumerable<Move> Bends(int sources) => Enumerable.Range(sources, size - sources)
            .Select(i => new Move(Kind.Bend, i, draw.Whole(0, sources - 1), draw.Around(1), draw.Around(1)));
    }

    private enum Kind
    {
        Shear,
        Rotation,
        Bend,
    }

    private enum Finish
    {
        Signed,
        Offset,
        Exponential,
    }

    /// <summary>Whether every state has a place in the normal form; the logarithm has none for zero.</summary>
    public bool IsGlobal => finish != Finish.Exponential;

    /// <summary>The model that a normal form becomes in these coordinates.</summary>
    public Model Hide(string name, Field field, Flow flow)
    {
        double[] inner = new double[size], unused = new double[size];
        return new Model($"{name}, {mixing}, {finish.ToString().ToLowerInvariant()}", Model.Ones(size), Rate)
        {
            Exact = Advance,
            NonNegative = finish != Finish.Signed,
        };

        void Rate(double[] state, double parameter, double[] rate)
        {
            state.CopyTo(inner, 0);
            Undo(inner);
            field(inner, parameter, rate);
            Apply(inner, rate);
        }

        void Advance(double[] state, double parameter, double duration)
        {
            Undo(state);
            flow(state, parameter, duration);
            Array.Clear(unused);
            Apply(state, unused);
        }
    }

    /// <summary>The state whose normal form starts with these values and is otherwise zero.</summary>
    public double[] StateOf(params double[] leading)
    {
        double[] state = new double[size];
        leading.CopyTo(state, 0);
        Apply(state, new double[size]);
        return state;
    }

    public double FirstCoordinate(double[] state)
    {
        double[] inner = [.. state];
        Undo(inner);
        return inner[0];
    }

    /// <summary>Carries a point and a velocity at it out of the normal form.</summary>
    private void Apply(double[] y, double[] velocity)
    {
        foreach ((Kind kind, int i, int j, double a, double b) in moves)
        {
            if (kind == Kind.Rotation)
            {
                (y[i], y[j]) = (a * y[i] - b * y[j], b * y[i] + a * y[j]);
                (velocity[i], velocity[j]) = (a * velocity[i] - b * velocity[j], b * velocity[i] + a * velocity[j]);
            }
            else if (kind == Kind.Shear)
            {
                y[i] += a * y[j];
                velocity[i] += a * velocity[j];
            }
            else
            {
                double bump = Bump(y[j] + b);
                y[i] += a * bump;
                velocity[i] -= 2 * a * (y[j] + b) * bump * bump * velocity[j];
            }
        }

        for (int i = 0; i < size && finish != Finish.Signed; i++)
        {
            y[i] = finish == Finish.Offset ? y[i] + Offset : Math.Exp(y[i]);
            velocity[i] *= finish == Finish.Offset ? 1 : y[i];
        }
    }

    private void Undo(double[] y)
    {
        for (int i = 0; i < size && finish != Finish.Signed; i++)
        {
            y[i] = finish == Finish.Offset ? y[i] - Offset : Math.Log(y[i]);
        }

        for (int m = moves.Count - 1; m >= 0; m--)
        {
            (Kind kind, int i, int j, double a, double b) = moves[m];
            if (kind == Kind.Rotation)
            {
                (y[i], y[j]) = (a * y[i] + b * y[j], a * y[j] - b * y[i]);
            }
            else
            {
                y[i] -= a * (kind == Kind.Shear ? y[j] : Bump(y[j] + b));
            }
        }
    }

    private static double Bump(double x) => 1 / (1 + x * x);

    private readonly record struct Move(Kind Kind, int Target, int Source, double A, double B);
}
