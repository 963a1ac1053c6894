using GpuAdmm.Kernels;
using GpuAdmm.Solvers;
using GpuAdmm.Splitting;

namespace GpuAdmm.Tests;

public class ConvolutionTests
{
    // Even, odd, longer than the image, of fewer axes than the image, and across slices.
    private static readonly (Shape Image, Shape Kernel)[] Sizes =
    [
        (new(7, 19), new(3, 4)), (new(5, 3) { Channels = 2 }, new(12, 9)), (new(37), new(6)), (new(1, 1), new(2, 3)),
        (new(3, 5, 18) { Channels = 2 }, new(2, 5)), (new(4, 3, 7) { Channels = 2 }, new(3, 2, 3)),
    ];

    public static MatrixTheoryData<string, bool> Routes => new(["cpu", "cpu-128", .. Devices.Drivers], [false, true]);

    [Theory, MemberData(nameof(Routes))]
    public void BothRoutesMatchTheDefinitionAndTheirAdjoints(string device, bool fourier)
    {
        foreach (var (shape, extent) in Sizes)
        {
            foreach (double[] kernel in Kernels(extent))
            {
                var map = new ReflectedConvolution(Grid.Of(shape), Stencil.Of(kernel, extent), fourier ? 0 : int.MaxValue);
                double[] u = Samples.Gaussian(shape.Length, 2), v = Samples.Gaussian(shape.Length, 3);
                double[] image = map.Apply<double>(Planes(u, shape), Devices.Get(device));

                Samples.AssertClose(
                    Planes(NaiveModels.Blur(u, shape, kernel, extent), shape), image, 1e-11, $"{shape} by {extent}");
                Assert.Equal(Dot(image, v), Dot(Planes(u, shape), map.Transpose().Apply<double>(v, Devices.Get(device))), 1e-10);
            }
        }
    }

    [Fact]
    public void TheValidPartIsTheMiddleOfTheWhole()
    {
        var (shape, extent) = (new Shape(9, 21), new Shape(4, 3));
        double[] u = Samples.Gaussian(shape.Length, 1), kernel = Samples.Gaussian(extent.Length, 2);
        double[] whole = NaiveModels.Blur(u, shape, kernel, extent);
        double[] middle = NaiveModels.Picture(new(6, 19), (y, x) => whole[(y + 1) * 21 + x + 1]);
        Samples.AssertClose(middle, Operator.ValidConvolution(shape, kernel, extent).Apply<float>(u.As<float>()), 1e-5);
        Assert.Throws<ArgumentException>("kernel", () => Operator.ValidConvolution(new(3, 21), kernel, extent));
    }

    [Fact]
    public void TheNormAndTheSpectrumBoundTheOperator()
    {
        foreach (var (shape, extent) in Sizes)
        {
            foreach (double[] kernel in Kernels(extent))
            {
                var (grid, stencil) = (Grid.Of(shape with { Channels = 1 }), Stencil.Of(kernel, extent));
                Operator[] maps = [new ReflectedConvolution(grid, stencil), new ValidConvolution(stencil.Grown(grid), stencil)];
                foreach (var map in maps)
                {
                    Assert.InRange(Largest(map, null) / map.NormBound / map.NormBound, kernel.Min() > 0 ? 0.1 : 0, 1 + 1e-9);
                    bool exact = map is ReflectedConvolution && stencil.IsSymmetric;
                    using var backend = Device.Cpu.Open<double>();
                    var (values, symbol) = (backend.Allocate(map.Columns), new double[map.Columns]);
                    map.CosineBound(map.Domain.Value).Write(backend, values);
                    backend.Download(values, symbol);
                    Assert.InRange(Largest(map, symbol), exact ? 1 - 1e-6 : 0, 1 + 1e-9);
                }
            }
        }
    }

    [Fact]
    public void NamedKernelsHaveTheirMoments()
    {
        static double Moment(PointSpread psf, Func<int, int, double> of) =>
            Dot(psf.Samples.ToArray(),
                NaiveModels.Picture(psf.Shape, (y, x) => of(y - psf.Shape.Height / 2, x - psf.Shape.Width / 2)));

        Assert.Equal(4, Moment(PointSpread.Parse("gaussian:2"), (_, x) => x * x), 0.01);
        Assert.Equal(new Shape(9, 17, 25), PointSpread.Parse("Gaussian: 1, 2, 3").Shape);
        Assert.Equal(6.5 * 6.5 / 4 + 1 / 12.0, Moment(PointSpread.Parse("disk:6.5"), (y, _) => y * y), 0.05);
        Samples.AssertClose([0.125, 0.25, 0.25, 0.25, 0.125], PointSpread.Parse("motion:4,0").Samples.ToArray(), 1e-15);
        // Anticlockwise on a screen: up and to the right.
        Assert.Equal(-30 * 30 / 12 * Math.Sqrt(3) / 4, Moment(PointSpread.Parse("motion:30,30"), (y, x) => x * y), 0.5);
        Assert.Equal([1.0], PointSpread.Disk(0.3).Samples.ToArray());
    }

    [Theory]
    [InlineData("gaussian"), InlineData("gaussian:0"), InlineData("gaussian:1e9"), InlineData("disk:x"), InlineData("disk:1,2")]
    [InlineData("motion:5,NaN"), InlineData("box:3")]
    public void ABadNameIsRefused(string text) =>
        Assert.Contains(text, Assert.Throws<FormatException>(() => PointSpread.Parse(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void SamplesAreNormalisedUnlessTheySumToZero()
    {
        Assert.Equal([0.25, 0.75], PointSpread.FromSamples<float>([1, 3], new(2)).Samples.ToArray());
        Assert.Equal([1.0, 3], PointSpread.FromSamples<float>([1, 3], new(2), normalize: false).Samples.ToArray());
        Assert.Throws<ArgumentException>("samples", () => PointSpread.FromSamples<float>([0.1f, 0.2f, -0.3f], new(3)));
        Assert.Throws<ArgumentException>("samples", () => PointSpread.FromSamples<float>([1, float.NaN], new(2)));
    }

    /// <summary>A kernel with no structure, a separable one, and one that mirrors on every axis.</summary>
    private static double[][] Kernels(Shape extent) =>
    [
        Samples.Gaussian(extent.Length, 1),
        NaiveModels.Picture(extent, (row, x) => (1.0 + x) * (0.7 - row % extent.Height) / (2 + row / extent.Height)),
        NaiveModels.Picture(extent, (row, x) =>
            1 / (1 + Math.Abs(2.0 * x + 1 - extent.Width) + Math.Abs(2 * (row % extent.Height) + 1 - extent.Height))),
    ];

    /// <summary>The largest eigenvalue of KᵀK over a symbol, by power iteration.</summary>
    private static double Largest(Operator map, double[] symbol)
    {
        using var backend = (Device.Cpu with { Threads = 1 }).Open<double>();
        var (k, grid, x, y) = (map.Bind(backend), map.Domain.Value, backend.Allocate(map.Columns), backend.Noise(map.Rows));
        var basis = new Diagonaliser<double>(backend, Basis.Cosine, grid);
        var inverse = backend.Allocate(Array.ConvertAll(symbol ?? [1], value => 1 / (value + 1e-12)));
        for (int step = 0; step < 60; step++)
        {
            backend.Set(y, new(1 / backend.Norm(y), y));
            k.Adjoint(y, x);
            if (symbol is not null)
            {
                basis.Filter(x, inverse);
            }
            k.Apply(x, y);
        }
        return backend.Norm(y);
    }

    private static double[] Planes(double[] u, Shape shape) =>
        [.. u.Index().OrderBy(at => at.Index % shape.Channels).Select(at => at.Item)];

    private static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();
}
