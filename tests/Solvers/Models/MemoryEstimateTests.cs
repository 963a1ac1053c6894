using GpuAdmm.Kernels;
using GpuAdmm.Splitting;

namespace GpuAdmm.Tests;

public class MemoryEstimateTests
{
    private static readonly Device OneCore = Device.Cpu with { Threads = 1 };
    private static readonly Shape Grey = new(602, 710), Colour = new(401, 503) { Channels = 3 }, Volume = new(61, 70, 83);

    // Each job is given its input and its output, and runs a few steps.
    private static readonly Dictionary<string, (Shape Shape, Func<long> Estimate, Action<float[], float[]> Run)> Jobs = new()
    {
        ["primal"] = Denoise(Colour, new() { Algorithm = Algorithm.Primal }),
        ["swapped volume"] = Denoise(Volume, new() { Algorithm = Algorithm.Swapped }),
        ["impulses"] = Denoise(Grey, new() { Noise = Noise.Impulse }),
        ["photons in a volume"] = Denoise(Volume, new() { Noise = Noise.Poisson }),
        ["tgv"] = Denoise(Colour, new() { Regularizer = Regularizer.Tgv }),
        ["weighted"] = Denoise(Grey, new() { PixelWeights = Enumerable.Repeat(2.0, (int)Grey.Pixels).ToArray() }),
        ["split bregman"] = Denoise(Grey, new() { Algorithm = Algorithm.SplitBregman }),
        ["pdhg"] = Denoise(Grey, new() { Algorithm = Algorithm.Pdhg, Noise = Noise.Impulse }),
        ["deblur"] = Deblur(Colour, PointSpread.Gaussian(2), new()),
        ["reflected"] = Deblur(Grey, PointSpread.Motion(9, 30), new() { Boundary = Boundary.Reflect, LowerBound = 0 }),
        ["wide kernel"] = Deblur(Grey, PointSpread.Disk(20), new() { Noise = Noise.Poisson }),
        ["deblur a volume"] = Deblur(Volume, PointSpread.Gaussian(3, rank: 3), new() { Regularizer = Regularizer.Tgv }),
        ["inpaint"] = Inpaint(new()),
        ["inpaint and denoise"] = Inpaint(new() { Weight = 0.1 }),
        ["ct"] = Reconstruct(new(new(400, 30))),
        ["downsampled"] = Restore(Grey, Operator.Downsample(Grey, 2)),
        ["fourier"] = Restore(Grey with { Channels = 2 }, Operator.Fourier(Grey with { Channels = 2 })),
    };

    public static TheoryData<string> Names => new(Jobs.Keys);

    [Theory, MemberData(nameof(Names))]
    public void TheEstimateIsWithin15PercentOfWhatIsAllocated(string name)
    {
        var (shape, estimate, run) = Jobs[name];
        float[] input = [.. Enumerable.Range(0, (int)shape.Length).Select(i => 1f + i % 37)], output = new float[shape.Length];
        long before = Allocated();

        run(input, output);

        double allocated = Allocated() - before;
        Assert.InRange(estimate() / allocated, 0.85, 1.15);
    }

    [Fact]
    public void DeblurringTenMegapixelsTakesAtMost80BytesASample()
    {
        Shape shape = new(2736, 3648) { Channels = 3 };
        foreach (var (picture, psf) in new[] { (shape, PointSpread.Gaussian(2)),
            (shape with { Channels = 1 }, PointSpread.Gaussian(2)),
            (shape, PointSpread.Motion(15, 30)), (shape, PointSpread.Disk(12)) })
        {
            Assert.InRange((double)MemoryEstimate.Deblur<float>(picture, psf) / picture.Length, 40, 80);
        }
    }

    [Theory]
    [InlineData(Boundary.Unknown), InlineData(Boundary.Reflect)]
    public void AWideKernelsExtentsAreEnough(Boundary boundary)
    {
        var (psf, options) = (PointSpread.Gaussian(8, rank: 3), new DeblurOptions { Boundary = boundary });
        Assert.Equal(MemoryEstimate.Deblur<float>(Volume, psf, options),
            MemoryEstimate.DeblurByFft<float>(Volume, psf.Shape, options), 8.0);
    }

    [Theory]
    [InlineData(1000), InlineData(3001)]
    public void ShapesBeyondAnArrayAreCountedToo(int side)
    {
        Func<Shape, long>[] estimates =
        [
            shape => MemoryEstimate.Denoise<float>(shape),
            shape => MemoryEstimate.Denoise<float>(shape, new() { Regularizer = Regularizer.Tgv }),
            shape => MemoryEstimate.Denoise<float>(shape, new() { Algorithm = Algorithm.SplitBregman }),
            shape => MemoryEstimate.Inpaint<float>(shape),
            shape => MemoryEstimate.Deblur<float>(shape, PointSpread.Gaussian(1), new() { Boundary = Boundary.Reflect }),
        ];
        Assert.All(estimates, estimate =>
            Assert.Equal(1, estimate(new(side, side, side)) / (estimate(new(400, 400, 400)) * Math.Pow(side / 400.0, 3)), 0.1));
    }

    private static long Allocated() => NativeHeap.BytesOfThread + GC.GetAllocatedBytesForCurrentThread();

    private static TOptions Brief<TOptions>(TOptions options) where TOptions : RestoreOptions =>
        (TOptions)(options with { Weight = 0.1, MaxIterations = 20 });

    private static (Shape, Func<long>, Action<float[], float[]>) Denoise(Shape shape, DenoiseOptions options) =>
        (shape, () => MemoryEstimate.Denoise<float>(shape, Brief(options)),
            (f, u) => TotalVariation.Denoise<float>(f, u, shape, Brief(options), OneCore));

    private static (Shape, Func<long>, Action<float[], float[]>) Deblur(Shape shape, PointSpread psf, DeblurOptions options) =>
        (shape, () => MemoryEstimate.Deblur<float>(shape, psf, options),
            (f, u) => TotalVariation.Deblur<float>(f, u, shape, psf, Brief(options), OneCore));

    private static (Shape, Func<long>, Action<float[], float[]>) Inpaint(InpaintOptions options)
    {
        bool[] missing = [.. Enumerable.Range(0, (int)Colour.Pixels).Select(i => i % 3 == 0)];
        return (Colour, () => MemoryEstimate.Inpaint<float>(Colour, options),
            (f, u) => TotalVariation.Inpaint<float>(f, u, Colour, missing, options with { MaxIterations = 20 }, OneCore));
    }

    private static (Shape, Func<long>, Action<float[], float[]>) Reconstruct(ParallelBeam beam) =>
        (beam.ImageShape, () => MemoryEstimate.Reconstruct<float>(beam), (f, u) => TotalVariation.Reconstruct<float>(
            f.AsSpan(0, (int)beam.SinogramShape.Length), u, beam, Brief(new ReconstructOptions { Field = 0 }), OneCore));

    private static (Shape, Func<long>, Action<float[], float[]>) Restore(Shape shape, Operator map) =>
        (shape, () => MemoryEstimate.Restore<float>(shape, map),
            (f, u) =>
                TotalVariation.Restore<float>(f.AsSpan(0, map.Rows), u, shape, map, Brief(new MeasurementOptions()), OneCore));
}
