using ILGPU;
using ILGPU.Algorithms;
using ILGPU.Algorithms.ScanReduceOperations;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuAdmm.Tests;

/// <summary>Calls on a caller's own accelerator, stream and views.</summary>
public class DeviceMemoryTests
{
    private static readonly Shape Colour = new(23, 31) { Channels = 3 };

    public static MatrixTheoryData<string, bool> Contexts => new(Devices.Drivers, [false, true]);

    [Theory, MemberData(nameof(Contexts))]
    public void ResultsAreThoseOfTheHostsCalls(string device, bool algorithms)
    {
        using var caller = new Caller(device, algorithms);
        double[] f = [.. DeviceCheck.Picture<double>(Colour).Select((x, i) => 1000 + 100 * x + 7 * (i % 3))],
            expected = new double[f.Length];
        DenoiseOptions[] denoisings =
        [
            new(), new() { Weight = 5, Algorithm = Algorithm.Dual }, new() { Weight = 0 },
                new() { Weight = 5, UpperBound = 1070 },
            new() { Weight = 5, Regularizer = Regularizer.Tgv, MaxIterations = 16 },
            new() { Weight = 0.01, Noise = Noise.Poisson, MaxIterations = 16 },
        ];
        foreach (var options in denoisings)
        {
            var report = TotalVariation.Denoise<double>(f, expected, Colour, options, Device.Cpu);
            Compare(report, view => caller.Accelerator.Denoise(caller.Stream, view, view, Colour, options));
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }
        var (psf, blur) = (PointSpread.Motion(5, 30), new DeblurOptions { MaxIterations = 16 });
        Compare(TotalVariation.Deblur<double>(f, expected, Colour, psf, blur, Device.Cpu),
            view => caller.Accelerator.Deblur(caller.Stream, view, view, Colour, psf, blur));

        // The view lies inside a larger buffer, whose other samples must stay.
        void Compare(Report host, Func<ArrayView1D<double, Stride1D.Dense>, Report> solve)
        {
            using var buffer = caller.Accelerator.Allocate1D<double>([-1, .. f, -2]);
            var report = solve(buffer.View.SubView(1, f.Length));
            Assert.Equal(host.Status, report.Status);
            Assert.StartsWith(device, report.Device);
            Assert.Equal(host.Weight.Value, report.Weight.Value, 1e-4 * host.Weight.Value);
            // The CPU estimates the gap of local steps from a sample, and so may stop at another one.
            Samples.AssertClose([-1, .. expected, -2], buffer.GetAsArray1D(), host.LocalSteps > 0 ? 0.3 : 1e-3);
        }
    }

    [Theory, InlineData(false), InlineData(true)]
    public void OnCudaNoImageCrossesTheBus(bool algorithms)
    {
        using var cuda = new CudaDouble();
        using var caller = new Caller("cuda", algorithms);
        var (accelerator, stream, shape) = (caller.Accelerator, caller.Stream, new Shape(512, 512));
        using var input = accelerator.Allocate1D(Samples.Camera().Noisy(0.1, seed: 1).As<float>());
        using var output = accelerator.Allocate1D<float>(shape.Length);
        void AssertCrossing(double share, Action call)
        {
            GC.Collect();
            var counts = cuda.Count(call);
            TestContext.Current.TestOutputHelper.WriteLine($"{counts.BytesUp} bytes up, {counts.BytesDown} down");
            Assert.InRange(counts.BytesUp + counts.BytesDown, 1, share * input.LengthInBytes);
        }
        AssertCrossing(0.02, () => accelerator.Denoise(stream, input.View, output.View, shape, new() { Weight = 0.02 }));
        AssertCrossing(0.15, () => accelerator.Denoise(stream, input.View, output.View, shape, new() { MaxIterations = 1 }));
        AssertCrossing(0.1, () => accelerator.Deblur(
            stream, input.View, output.View, shape, PointSpread.Gaussian(1), new() { Weight = 0.02, MaxIterations = 1 }));
    }

    [Fact]
    public void TheCallersCpuAcceleratorWorksToo()
    {
        using var caller = new Caller("emulator", algorithms: false);
        using var buffer = caller.Accelerator.Allocate1D<float>([0, 0, 1, 1]);
        caller.Accelerator.Denoise(caller.Stream, buffer.View, buffer.View, new(4), new() { Weight = 0.2, Tolerance = 1e-6 });
        Samples.AssertClose([0.1, 0.1, 0.9, 0.9], buffer.GetAsArray1D(), 1e-3);
        buffer.CopyFromCPU([0, 0, 1, 1]);
        caller.Accelerator.Deblur(caller.Stream, buffer.View, buffer.View, new(4), PointSpread.FromSamples<float>([1], new(1)),
            new() { Weight = 0.2 });
        Samples.AssertClose([0.1, 0.1, 0.9, 0.9], buffer.GetAsArray1D(), 1e-2);
    }

    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void BadInputIsRefusedAndLeavesTheOutput(string device)
    {
        using Caller caller = new(device, algorithms: false), other = new(device, algorithms: false);
        var (accelerator, stream, shape) = (caller.Accelerator, caller.Stream, new Shape(2, 2));
        using var input = accelerator.Allocate1D<float>([1, 2, float.NaN, 4]);
        using var output = accelerator.Allocate1D<float>([5, 6, 7, 8]);
        using var foreign = other.Accelerator.Allocate1D<float>(4);
        static void Refused(string words, Action call) =>
            Assert.Contains(words, Assert.ThrowsAny<ArgumentException>(call).Message);
        Refused("NaN", () => accelerator.Denoise(stream, input.View, output.View, shape));
        Refused("NaN", () => accelerator.Denoise(stream, input.View, output.View, shape, new() { Weight = 1 }));
        Refused("NaN", () => accelerator.Deblur(stream, input.View, output.View, shape, PointSpread.Disk(1)));
        Refused("4 samples", () => accelerator.Denoise(stream, input.View, output.View, new(5)));
        Refused("another accelerator", () => accelerator.Denoise(other.Stream, input.View, output.View, shape));
        Refused("not in this", () => accelerator.Denoise(stream, input.View, foreign.View, shape));
        Refused("Give one", () => accelerator.Denoise(stream, input.View, output.View, shape, new() { Noise = Noise.Poisson }));
        Refused("Pixel weights", () =>
            accelerator.Denoise(stream, input.View, output.View, shape, new() { PixelWeights = new double[] { 1, 1, 1, 1 } }));
        Assert.Equal([5, 6, 7, 8], output.GetAsArray1D());
    }

    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void OurSumsAndRangeAgreeWithIlgpusReduction(string device)
    {
        using var caller = new Caller(device, algorithms: true);
        // Small whole numbers add up exactly, in any order.
        float[] x = [.. Samples.Gaussian(100_003, seed: 1).Select(value => (float)Math.Round(20 * value))];
        using var buffer = caller.Accelerator.Allocate1D(x);
        using Solvers.ResidentImage<float> image =
            new(new(caller.Accelerator, caller.Stream, buffer.View, buffer.View, new(x.Length)));
        using var whole = caller.Accelerator.Allocate1D(Array.ConvertAll(x, value => (int)value));
        Assert.Equal(caller.Accelerator.Reduce<int, AddInt32>(caller.Stream, whole.View), image.Spread(0)[0]);
        Assert.Equal([(x.Min(), x.Max())], image.Ranges());
    }

    /// <summary>A program with an ILGPU context of its own, set up unlike ours.</summary>
    private sealed class Caller : IDisposable
    {
        private readonly Context context;

        public Caller(string device, bool algorithms)
        {
            Devices.Get(device);
            context = Context.Create(builder =>
            {
                _ = device == "cuda" ? builder.Cuda() : device == "opencl"
                    ? builder.OpenCL() : builder.CPU(new CPUDevice(2, 1, 1));
                _ = algorithms ? builder.EnableAlgorithms() : builder.Math(MathMode.Fast).Inlining(InliningMode.Conservative);
            });
            Accelerator = context.Devices[0].CreateAccelerator(context);
            Stream = Accelerator.CreateStream();
        }

        public Accelerator Accelerator { get; }

        public AcceleratorStream Stream { get; }

        public void Dispose()
        {
            Accelerator.Dispose();
            context.Dispose();
        }
    }
}
