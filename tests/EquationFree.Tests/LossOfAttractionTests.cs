namespace EquationFree.Tests;

public class LossOfAttractionTests
{
    [Theory]
    [InlineData(null)]
    [InlineData(1)]
    [InlineData(2)]
    public void A_table_is_converged_before_a_loss_of_attraction_and_repelling_beyond_it(int? order)
    {
        var tables = Enumerable.Range(1000, 40).Select(seed => new CrossingProblem(seed).Table(order)).ToArray();

        // Close to a real crossing the mode is as slow as the observable, and the status says that instead.
        Assert.All(tables.SelectMany(table => table), row =>
        {
            Assert.True(row.Growth > -0.1 || row.Result.Converged, row.Result.Message);
            Assert.True(row.Growth > 0 || row.Result.Status != SolveStatus.Repelling);
            Assert.True(row.Growth < 0.1 || row.Result.Status == SolveStatus.Repelling, row.Result.Message);
        });
        Assert.InRange(tables.Sum(table => table.Count(row => row.Growth > 0 && row.Result.Converged)), 0, 2);
    }
}
