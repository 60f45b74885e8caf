using System.Globalization;

namespace EquationFree.Cli.Tests;

public class StateFileTests
{
    private readonly List<string> warnings = [];

    [Theory]
    [InlineData("1.5\n-2\n0.25\n")]
    [InlineData("1.5,-2,0.25")]
    [InlineData("1,5;-2;0,25\n")]
    [InlineData(" 0.15D+01-0.20D+01 0.25D+00\n")]
    [InlineData("rho\n1.5\n-2\n0.25\n")]
    [InlineData("The first rho of the run\n1.5\n-2\n0.25\n")]
    [InlineData("# position RHO\n0 1.5\n1 -2\n2 0.25\n")]
    [InlineData("cell;rho;note\na;1,5;\nb;-2;low\nc;0,25;\n")]
    [InlineData("rho[2],x,rho[0],rho[1],status\n0.25,9,1.5,-2,converged\n")]
    public void A_field_may_be_a_column_a_row_or_our_own_output(string text)
    {
        Assert.Equal([1.5, -2, 0.25], Read(text, 3));
        Assert.Empty(warnings);
    }

    [Theory]
    [InlineData("1 2\n3\n", "row by row")]
    [InlineData("position\n1\n2\n3\n", "The column 'position' was read as 'rho'")]
    public void A_reading_that_rests_on_the_count_alone_gets_a_warning(string text, string warning)
    {
        Assert.Equal([1, 2, 3], Read(text, 3));
        Assert.Contains(warning, Assert.Single(warnings));
    }

    [Theory]
    [InlineData("1\n2\n", "gives 2 values for 'rho', which has 3")]
    [InlineData("0 1\n1 2\n2 3\n", "gives 6 values")]
    [InlineData("1\noops\n3\n", "line 2, column 1")]
    [InlineData("x\n1\n2\n3\n", "No column is named 'rho'")]
    [InlineData("rho[0],rho[2]\n1,3\n", "rho[1] is missing")]
    [InlineData("rho[0],rho[1],rho[2],status\n,,,stalled\n", "line 2, column 1 ('rho[0]'): The cell is empty")]
    [InlineData("rho[0],rho[1],rho[2]\n1,2,3\n4,5,6\n", "gives 6 values")]
    public void A_file_that_does_not_fit_is_refused(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(text, 3)).Message);

    [Theory]
    [InlineData("\n", false)]
    [InlineData(",", true)]
    public void Memory_grows_in_proportion_to_a_field(string separator, bool named)
    {
        Assert.InRange(Allocated(100_000) / Allocated(10_000), 5, 15);

        double Allocated(int size)
        {
            string header = named ? string.Join(separator, Enumerable.Range(0, size).Select(i => $"rho[{i}]")) + "\n" : "";
            string text = header + string.Join(
                separator, Enumerable.Range(0, size).Select(i => (i / 4.0).ToString(CultureInfo.InvariantCulture)));
            long before = GC.GetAllocatedBytesForCurrentThread();
            Assert.Equal((size - 1) / 4.0, Read(text, size)[^1]);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    private double[] Read(string text, int size)
    {
        var names = new ColumnNames(["x", "rho"]);
        return StateFile.Read(new Table(text, "rho.csv", names.Knows), names, new Variable("rho", size), warnings.Add);
    }
}
