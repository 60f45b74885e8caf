namespace EquationFree.Process;

internal enum TokenKind
{
    /// <summary>A number, which may be NaN or infinite.</summary>
    Number,

    /// <summary>The asterisks that Fortran prints for a value too wide for its field.</summary>
    Overflow,

    /// <summary>Anything else, up to the next separator.</summary>
    Word,
}

/// <summary>
/// Splits text into the numbers that C and Fortran programs print, in linear time. They are set apart by white space,
/// commas or semicolons, or by nothing but a sign where fixed-width fields touch.
/// </summary>
internal ref struct NumberScanner(ReadOnlySpan<char> text)
{
    private static readonly SearchValues<char> Separators = SearchValues.Create(" \t\r\n\f\v,;\0\u001a");

    /// <summary>A search by range would allocate at each call until the runtime has optimised it.</summary>
    private static readonly SearchValues<char> DecimalDigits = SearchValues.Create("0123456789");

    private readonly ReadOnlySpan<char> text = text;
    private int runEnd;
    private int exponentStart;

    public TokenKind Kind { get; private set; }

    public int Start { get; private set; }

    public int End { get; private set; }

    public readonly ReadOnlySpan<char> Text => text[Start..End];

    /// <summary>
    /// The value of a <see cref="TokenKind.Number"/>. It is computed on demand, since most rows are skipped.
    /// </summary>
    public readonly double Value
    {
        get
        {
            if (exponentStart < 0)
            {
                return !Text.Contains("inf", StringComparison.OrdinalIgnoreCase) ? double.NaN
                    : Text[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity;
            }

            bool plain = exponentStart == End || text[exponentStart] is 'e' or 'E';
            ReadOnlySpan<char> number = plain ? Text : string.Concat(Mantissa, "e", Exponent);
            return double.Parse(number, NumberStyles.Float, CultureInfo.InvariantCulture);
        }
    }

    /// <summary>What one unit in the last printed digit of a finite number is worth.</summary>
    public readonly double LastDigit
    {
        get
        {
            int point = Mantissa.IndexOf('.');
            double power = Exponent.IsEmpty ? 0 : double.Parse(Exponent, CultureInfo.InvariantCulture);
            return Math.Pow(10, power - (point < 0 ? 0 : Mantissa.Length - point - 1));
        }
    }

    private readonly ReadOnlySpan<char> Mantissa => text[Start..exponentStart];

    private readonly ReadOnlySpan<char> Exponent => text[exponentStart..End].TrimStart("eEdDqQ");

    /// <summary>
    /// Reads text that is exactly one number, but for white space around it. NaN and infinity are numbers.
    /// </summary>
    public static bool TryParse(ReadOnlySpan<char> text, out double value)
    {
        text = text.Trim();
        var scanner = new NumberScanner(text);
        bool whole = scanner.MoveNext() && scanner.Kind == TokenKind.Number && scanner.Text.Length == text.Length;
        value = whole ? scanner.Value : double.NaN;
        return whole;
    }

    public bool MoveNext()
    {
        Start = End;
        if (Start == runEnd)
        {
            int skipped = text[Start..].IndexOfAnyExcept(Separators);
            if (skipped < 0)
            {
                return false;
            }

            Start += skipped;
            int length = text[Start..].IndexOfAny(Separators);
            runEnd = length < 0 ? text.Length : Start + length;
            if (!IsAllFields(text[Start..runEnd]))
            {
                Kind = TokenKind.Word;
                End = runEnd;
                return true;
            }
        }

        End = Start + Field(text[Start..runEnd], out int mantissa);
        exponentStart = mantissa < 0 ? -1 : Start + mantissa;
        Kind = text[Start] == '*' ? TokenKind.Overflow : TokenKind.Number;
        return true;
    }

    /// <summary>
    /// Whether a run without separators splits into fields in only one way. If not, no part of it is trusted.
    /// </summary>
    private static bool IsAllFields(ReadOnlySpan<char> run)
    {
        ReadOnlySpan<char> previous = [];
        while (!run.IsEmpty)
        {
            int length = Field(run, out _);
            if (length == 0 || (!previous.IsEmpty && !MayTouch(previous, run[..length])))
            {
                return false;
            }

            previous = run[..length];
            run = run[length..];
        }

        return true;
    }

    // Two whole numbers joined by a hyphen are a date or a range.
    private static bool MayTouch(ReadOnlySpan<char> left, ReadOnlySpan<char> right) =>
        left[0] == '*' || right[0] == '*' || (right[0] is '-' or '+' && !(IsWhole(left) && IsWhole(right)));

    private static bool IsWhole(ReadOnlySpan<char> field) => !field[1..].ContainsAnyExcept(DecimalDigits);

    /// <summary>The length of the field that opens a run, or 0; and that of its mantissa, or -1 if it has none.</summary>
    private static int Field(ReadOnlySpan<char> run, out int mantissa)
    {
        mantissa = -1;
        if (run[0] == '*')
        {
            return run.Length - run.TrimStart('*').Length;
        }

        int sign = run[0] is '-' or '+' ? 1 : 0;
        if (NonFinite(run[sign..]) is > 0 and int name)
        {
            return sign + name;
        }

        int whole = Digits(run, sign);
        bool point = At(run, sign + whole) == '.';
        int fraction = point ? Digits(run, sign + whole + 1) : 0;
        if (whole + fraction == 0)
        {
            return 0;
        }

        int end = mantissa = sign + whole + (point ? 1 : 0) + fraction;
        if (IsExponentLetter(At(run, end)))
        {
            int first = end + (At(run, end + 1) is '-' or '+' ? 2 : 1);
            return Digits(run, first) is > 0 and int digits ? first + digits : 0;
        }

        // Fortran drops the letter to make room for an exponent of three digits.
        bool bareExponent = point && whole <= 1 && At(run, end) is '-' or '+' && Digits(run, end + 1) == 3
            && run[end + 1] != '0' && At(run, end + 4) != '.' && !IsExponentLetter(At(run, end + 4));
        return bareExponent ? end + 4 : end;
    }

    /// <summary>The length of a spelling of NaN or infinity: C's, Fortran's, <c>nan(ind)</c> or <c>1.#INF00</c>.</summary>
    private static int NonFinite(ReadOnlySpan<char> run)
    {
        const StringComparison anyCase = StringComparison.OrdinalIgnoreCase;
        return At(run, 0) switch
        {
            '1' when run.StartsWith("1.#") => run.Length,
            'n' or 'N' when run.StartsWith("nan(", anyCase) =>
                run.IndexOf(')') is >= 0 and int close ? close + 1 : run.Length,
            'n' or 'N' when run.StartsWith("nan", anyCase) => At(run, 3) is 'Q' or 'S' ? 4 : 3,
            'i' or 'I' when run.StartsWith("inf", anyCase) => run.StartsWith("infinity", anyCase) ? 8 : 3,
            _ => 0,
        };
    }

    private static bool IsExponentLetter(char c) => c is 'e' or 'E' or 'd' or 'D' or 'q' or 'Q';

    private static char At(ReadOnlySpan<char> run, int index) => index < run.Length ? run[index] : ' ';

    private static int Digits(ReadOnlySpan<char> run, int from) =>
        run[from..].IndexOfAnyExcept(DecimalDigits) is >= 0 and int count ? count : run.Length - from;
}
