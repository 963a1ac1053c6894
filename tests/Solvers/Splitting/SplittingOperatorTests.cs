using GpuAdmm.Splitting;
using static GpuAdmm.Tests.Parts;

namespace GpuAdmm.Tests;

public class SplittingOperatorTests
{
    private static readonly Dictionary<string, Operator> Operators = new()
    {
        ["identity"] = Operator.Identity(7),
        ["diagonal"] = Operator.Diagonal(Noise(19, 1)),
        ["mask"] = Operator.Mask([true, false, true]),
        ["wide"] = Dense(13, 1031, 2),
        ["tall"] = Dense(67, 3, 3),
        ["large"] = Dense(523, 41, 12),
        ["sparse"] = Circulant(23),
        ["signal gradient"] = Operator.Gradient(new(17)),
        ["colour gradient"] = Operator.Gradient(new(5, 19) { Channels = 3 }),
        ["volume gradient"] = Operator.Gradient(new(3, 5, 7), [3, 1, 0.5]),
        ["signal frame"] = Operator.Haar(new(4), 4),
        ["colour frame"] = Operator.Haar(new(5, 19) { Channels = 2 }, 2),
        ["volume frame"] = Operator.Haar(new(3, 5, 7)),
        ["fourier"] = Operator.Fourier(new(3, 5, 7) { Channels = 2 }),
        ["sampled fourier"] = Operator.Fourier(new(11, 6) { Channels = 2 }, [.. Noise(66, 1).Select(v => v > 0)]),
        ["downsampled signal"] = Operator.Downsample(new(35), 5),
        ["downsampled volume"] = Operator.Downsample(new(6, 3, 57) { Channels = 2 }, 3),
        ["projection"] = Operator.Projection(new(new(2, 13, 5) { Channels = 2 })),
        ["scaled"] = -2.5 * Operator.Gradient(new(4, 5)),
        ["composed"] = Dense(6, 40, 4) * Operator.Gradient(new(4, 5)),
        ["stacked"] = Operator.Stack(Dense(3, 20, 5), Operator.Gradient(new(4, 5)), Operator.Identity(20)),
        ["custom"] = Operator.Custom(1, 9, (x, y) => y[0] = x.ToArray().Sum(), (y, x) => x.Fill(y[0])),
    };

    public static TheoryData<string> Names => new(Operators.Keys);

    public static TheoryData<string> EveryWidth => new(Devices.EveryWidth);

    [Theory]
    [MemberData(nameof(EveryWidth))]
    public void EveryAdjointBelongsToItsOperator(string name)
    {
        var device = Devices.Get(name);
        foreach (var map in Operators.Values)
        {
            double[] x = Noise(map.Columns, 6), y = Noise(map.Rows, 7), image = map.Apply<double>(x, device);
            Assert.Equal(Dot(image, y), Dot(x, map.Transpose().Apply<double>(y, device)), 1e-11);
            AssertClose(map.Of(x), image, 1e-12);
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void TheNormBoundHoldsAndIsNotWasteful(string name)
    {
        var map = Operators[name];
        double[] x = Noise(map.Columns, 8);
        for (int step = 0; step < 200; step++)
        {
            x = map.Back(map.Of(Times(1 / Norm(x), x)));
        }
        // A product or a stack is bounded by way of its parts, which is loose.
        Assert.InRange(map.NormBound / Math.Sqrt(Norm(x)), 1 - 1e-12, name is "composed" or "stacked" or "projection" ? 3 : 1.03);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(9, 17)]
    [InlineData(35, 2063)]
    public void DenseAndSparseProductsAreTheNaiveOnes(int rows, int columns)
    {
        double[] entries = Noise(rows * columns, 9), x = Noise(columns, 10),
            expected = [.. entries.Chunk(columns).Select(row => Dot(row, x))];
        var halves = entries.Select((value, k) => (k / columns, k % columns, value / 2)).ToArray();
        foreach (var map in new[] { Operator.Dense<double>(entries, rows, columns),
            Operator.Sparse([.. halves.Reverse(), .. halves], rows, columns) })
        {
            AssertClose(expected, map.Of(x), 1e-12);
            AssertClose(expected, [.. map.Apply<float>([.. x.Select(v => (float)v)]).Select(v => (double)v)], 1e-4);
        }
    }

    [Fact]
    public void LayoutsAreAsDocumented()
    {
        Assert.Equal([1, 2, 0, 8, 16, 0, 3.5, 7, 14, 0, 0, 0], Operator.Gradient(new(2, 3), [2, 1]).Of([1, 2, 4, 8, 16, 32]));
        Assert.Equal([1.5, 3, 6, 4.5, -0.5, -1, -2, 3.5], Operator.Haar(new(4)).Of([1, 2, 4, 8]));
        Assert.Equal([3.75, 3.75, 3.75, 3.75], Operator.Haar(new(4), 2).Of([1, 2, 4, 8])[..4]);
        Assert.Equal([1, 0, 3, 6], Operator.Stack(Operator.Mask([true, false]), 3 * Operator.Identity(2)).Of([1, 2]));
    }

    [Fact]
    public void TheHaarFrameIsTight()
    {
        foreach (var frame in Operators.Values.OfType<HaarFrame>())
        {
            AssertClose(Noise(frame.Columns, 11), frame.Back(frame.Of(Noise(frame.Columns, 11))), 1e-14);
        }
    }

    [Fact]
    public void MisuseIsNamed()
    {
        Assert.Throws<ArgumentException>("entries", () => Operator.Dense<double>([1, 2, 3], 2, 2));
        Assert.Throws<ArgumentException>("entries", () => Operator.Dense<double>([double.NaN], 1, 1));
        Assert.Throws<ArgumentException>("entries", () => Operator.Sparse([(2, 0, 1)], 2, 2));
        Assert.Throws<ArgumentException>("inner", () => Dense(2, 3, 1) * Dense(2, 3, 1));
        Assert.Throws<ArgumentException>("parts", () => Operator.Stack(Dense(2, 3, 1), Dense(3, 2, 1)));
        Assert.Throws<ArgumentException>("x", () => Dense(2, 3, 1).Of([1]));
        Assert.Throws<ArgumentException>("adjoint",
            () => Operator.Custom(3, 3, (x, y) => x[1..].CopyTo(y), (y, x) => y.CopyTo(x)).Of([1, 2, 3]));
    }
}
