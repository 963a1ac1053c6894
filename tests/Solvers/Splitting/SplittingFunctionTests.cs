using GpuAdmm.Splitting;
using static GpuAdmm.Tests.Parts;

namespace GpuAdmm.Tests;

public class SplittingFunctionTests
{
    private const int N = 21;

    private static readonly double[] C = Noise(N, 1), Labels = [.. C.Select(v => (double)Math.Sign(v))];
    private static readonly double[] Counts = [.. C.Select(v => Math.Max(v, 0))];
    private static readonly Operator Rows = Dense(4, N, 2);

    // Each function beside its value, written out from the definition.
    private static readonly Dictionary<string, (Function Function, Func<double[], double> Value)> Functions = new()
    {
        ["zero"] = (Function.Zero, _ => 0),
        ["squared"] = (Function.SquaredL2(3, C), x => 1.5 * Math.Pow(Norm(Sum(1, x, -1, C)), 2)),
        ["l1"] = (Function.L1(0.4, C), x => 0.4 * Sum(1, x, -1, C).Sum(Math.Abs)),
        ["group"] = (Function.GroupL21(0.7, 3), x => 0.7 * Lengths(x, 3).Sum()),
        ["weightless group"] = (Function.GroupL21(0, 3), _ => 0),
        ["huber"] = (Function.Huber(2, 0.3, center: C), x => 2 * Lengths(Sum(1, x, -1, C), 1).Sum(Huber)),
        ["group huber"] = (Function.Huber(2, 0.3, 3), x => 2 * Lengths(x, 3).Sum(Huber)),
        ["hinge"] = (Function.Hinge(Labels, 0.8), x => 0.8 * x.Zip(Labels, (v, b) => Math.Max(0, 1 - b * v)).Sum()),
        ["divergence"] = (Function.KullbackLeibler(Counts, 2),
            x => 2 * x.Zip(Counts, (v, f) => v < 0 ? double.PositiveInfinity : v - f + (f > 0 ? f * Math.Log(f / v) : 0)).Sum()),
        ["point"] = (Function.Point(C), x => Inside(x.SequenceEqual(C))),
        ["box"] = (Function.Box(-0.5, double.PositiveInfinity), x => Inside(x.Min() >= -0.5)),
        ["boxes"] = (Function.Box(Times(-1, Counts), Counts), x => Inside(x.Zip(Counts).All(p => Math.Abs(p.First) <= p.Second))),
        ["ball"] = (Function.Ball(3, C), x => Inside(Norm(Sum(1, x, -1, C)) <= 3 + 1e-12)),
        ["affine"] = (Function.AffineSet(Operator.Stack(Rows, 2 * Rows), Operator.Stack(Rows, 2 * Rows).Of(C)),
            x => Inside(Norm(Rows.Of(Sum(1, x, -1, C))) <= 1e-11)),
    };

    public static TheoryData<string> Names => new(Functions.Keys);

    public static TheoryData<string> Usual => new(Devices.Usual);

    private static double[][] Points => [new double[N], C, Times(0.05, Noise(N, 3)), Noise(N, 4), Times(4, Noise(N, 5))];

    [Theory]
    [MemberData(nameof(Names))]
    public void TheProximalMapMeetsItsOptimalityCondition(string name)
    {
        // (t − y)/step is a subgradient at y: no point of the domain, near or far, lies below its tangent.
        var (function, value) = Functions[name];
        foreach (var (t, step) in Points.SelectMany(t => new[] { (t, 0.1), (t, 2.5) }))
        {
            double[] y = function.Prox<double>(t, step), slope = Sum(1 / step, t, -1 / step, y);
            Assert.True(double.IsFinite(value(y)));
            for (int seed = 0; seed < 24; seed++)
            {
                double[] z = Sum(1, y, Math.Pow(0.1, seed % 3 * 2) * (seed % 2 * 2 - 1), seed < 6 ? slope : Noise(N, seed / 6));
                z = double.IsFinite(value(z)) ? z : function.Prox<double>(z, 1e-9);
                Assert.True(value(z) >= value(y) + Dot(slope, Sum(1, z, -1, y)) - 1e-10);
            }
            if (value(t) == 0)
            {
                AssertClose(t, y, 1e-14);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Usual))]
    public void ValuesAndMapsHoldInBothPrecisions(string name)
    {
        var device = Devices.Get(name);
        foreach (var (function, value) in Functions.Values)
        {
            foreach (double[] t in Points)
            {
                double[] y = function.Prox<double>(t, 0.7, device);
                Assert.Equal(value(t), function.Value<double>(t, device), 1e-11);
                Assert.Equal(value(y), function.Value<double>(y, device), 1e-11);
                AssertClose(y, [.. function.Prox<float>([.. t.Select(v => (float)v)], 0.7, device).Select(v => (double)v)], 1e-5);
            }
        }
    }

    [Fact]
    public void ConjugatesHaveTheirKnownMaps()
    {
        double[] t = Noise(N, 6);
        AssertClose([.. t.Select(v => Math.Clamp(v, -0.4, 0.4))], Function.L1(0.4).Conjugate().Prox<double>(t, 3));
        AssertClose(Shrink(t, 0.6), Function.Box(-0.2, 0.2).Conjugate().Prox<double>(t, 3));
        AssertClose(Shrink(t, 0.6), Function.L1(0.2).Conjugate().Conjugate().Prox<double>(t, 3));
    }

    [Fact]
    public void MisuseIsNamed()
    {
        Assert.Throws<ArgumentOutOfRangeException>("weight", () => Function.L1(-1));
        Assert.Throws<ArgumentOutOfRangeException>("counts", () => Function.KullbackLeibler([1, -1]));
        Assert.Throws<ArgumentException>("labels", () => Function.Hinge([1, 0]));
        Assert.Throws<ArgumentException>("lower", () => Function.Box(1, 0));
        Assert.Throws<ArgumentException>("t", () => Function.GroupL21(1, 2).Prox<double>([1, 2, 3], 1));
        Assert.Throws<ArgumentException>("x", () => Function.Point([1]).Value<double>([1, 2]));
    }

    private static double Inside(bool holds) => holds ? 0 : double.PositiveInfinity;

    private static double Huber(double r) => r <= 0.3 ? r * r / 0.6 : r - 0.15;

    private static IEnumerable<double> Lengths(double[] x, int components) =>
        x.Index().GroupBy(entry => entry.Index % (N / components), entry => entry.Item).Select(group => Norm([.. group]));
}
