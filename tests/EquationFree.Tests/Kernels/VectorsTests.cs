using System.Numerics.Tensors;
using CsCheck;

namespace EquationFree.Tests;

public class VectorsTests
{
    private delegate void Writer(Span<double> result);

    [Fact]
    public void Every_operation_agrees_with_TensorPrimitives_at_every_length() =>
        Gen.Int[1, 40].SelectMany(n => Gen.Select(Gen.Double[-9, 9].Array[n], Gen.Double[1, 9].Array[n])).Sample(
            (x, y) =>
            {
                Same(x.Length, r => TensorPrimitives.Subtract<double>(x, y, r), r => Vectors.Subtract(x, y, r));
                Same(x.Length, r => TensorPrimitives.Multiply<double>(x, y, r), r => Vectors.Multiply(x, y, r));
                Same(x.Length, r => TensorPrimitives.Multiply(x, 0.3, r), r => Vectors.Multiply(x, 0.3, r));
                Same(x.Length, r => TensorPrimitives.Divide<double>(x, y, r), r => Vectors.Divide(x, y, r));
                Same(x.Length, r => TensorPrimitives.MultiplyAdd<double>(x, 0.3, y, r),
                    r => Vectors.MultiplyAdd(x, 0.3, y, r));
                Assert.Equal(TensorPrimitives.Norm<double>(x), Vectors.Norm(x), 1e-13);
                Assert.Equal(x.Max(Math.Abs), Vectors.Largest(x));
            },
            seed: "0000000000Z1",
            threads: 1);

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.NegativeInfinity)]
    public void The_largest_magnitude_shows_a_value_that_is_not_finite_wherever_it_is(double bad)
    {
        for (int place = 0; place < 19; place++)
        {
            double[] values = [.. Enumerable.Repeat(double.MaxValue, 19)];
            values[place] = bad;
            Assert.Equal(Math.Abs(bad), Vectors.Largest(values));
        }
    }

    private static void Same(int length, Writer expected, Writer actual)
    {
        double[] theirs = new double[length], ours = new double[length];
        expected(theirs);
        actual(ours);
        Assert.Equal(theirs, ours);
    }
}
