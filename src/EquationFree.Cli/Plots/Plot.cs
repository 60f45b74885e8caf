namespace EquationFree.Cli;

/// <summary>How a series is drawn. The style sheet has a class for each.</summary>
internal enum Mark
{
    Line,
    Dashes,
    Dotted,
    Dots,
    Cross,
    Diamond,
    Ring,

    /// <summary>A level across the plot, at the Y of each node.</summary>
    Level,

    /// <summary>An upright across the plot, at the X of each node.</summary>
    Upright,

    /// <summary>Shading of the plot's height, between the X of each two nodes.</summary>
    Bands,

    /// <summary>Shading of the rectangles that each two nodes span.</summary>
    Area,
}

/// <summary>After Okabe and Ito, so that colour-blind readers can tell them apart.</summary>
internal enum Ink
{
    Blue,
    Orange,
    Green,
    Purple,
    Sky,
    Black,
    Red,
    Grey,
}

/// <summary>Marks of one kind. Series with the same name share an entry of the legend; those with none have none.</summary>
internal sealed record Series(string? Name, Mark Mark, Ink Ink, Node[] Nodes);

/// <summary>What a figure shows, apart from how it is written. Without a title it goes by that of its Y axis.</summary>
internal sealed record Plot(string? Title, string XTitle, string YTitle)
{
    /// <summary>The inks that tell curves apart. Red is kept for failures, and grey for guides.</summary>
    public const int Inks = 6;

    public Scale XScale { get; init; }

    public Scale YScale { get; init; } = Scale.Either;

    public string? Caption { get; set; }

    public List<Series> Series { get; } = [];

    /// <summary>Empty axes for a solver's estimated error against its cost.</summary>
    public static Plot OfConvergence(string caption) => new("Convergence", "simulator steps", "estimated error ÷ tolerance")
    {
        XScale = Scale.Count,
        YScale = Scale.Log,
        Caption = caption,
    };

    public static Ink InkOf(int curve) => (Ink)(curve % Inks);

    public void Add(string? name, Mark mark, Ink ink, IEnumerable<Node> nodes)
    {
        if (nodes.ToArray() is [_, ..] some)
        {
            Series.Add(new Series(name, mark, ink, some));
        }
    }

    public void Add(string? name, Mark mark, Ink ink, IEnumerable<(double X, double Y)> points) =>
        Add(name, mark, ink, points.Select(point => new Node(0, point.X, point.Y)));

    /// <summary>Adds an entry to the legend alone.</summary>
    public void AddKey(string name, Mark mark, Ink ink) => Series.Add(new Series(name, mark, ink, []));

    /// <summary>Adds a line, with a dot on each node if they are few enough to be told apart.</summary>
    public void AddCurve(string? name, Ink ink, Node[] nodes)
    {
        Add(name, Mark.Line, ink, nodes);
        Add(name, Mark.Dots, ink, nodes.Length <= 60 ? nodes : []);
    }

    public void NoteThinning(bool thinned)
    {
        if (thinned)
        {
            Caption = $"{Caption} Thinned, keeping the peaks.".TrimStart();
        }
    }
}
