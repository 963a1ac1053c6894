// Makes a noisy picture, denoises it and measures the error, all in an ILGPU accelerator's memory.
using GpuAdmm;
using ILGPU;
using ILGPU.Algorithms;
using ILGPU.Algorithms.Random;
using ILGPU.Algorithms.ScanReduceOperations;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

// This shows ILGPU the drivers, which it cannot find by itself where they have only versioned names.
_ = GpuAdmm.Device.List();
using var context = Context.Create(builder => builder.Cuda().OpenCL().EnableAlgorithms());
if (context.Devices.FirstOrDefault(each => each.AcceleratorType != AcceleratorType.CPU) is not { } device)
{
    Console.Error.WriteLine("This sample needs a CUDA or an OpenCL device.");
    return 1;
}
using var accelerator = device.CreateAccelerator(context);
using var stream = accelerator.CreateStream();

var shape = new Shape(Picture.Side, Picture.Side);
using var image = accelerator.Allocate1D<float>(shape.Length);
using var errors = accelerator.Allocate1D<float>(shape.Length);
var draw = accelerator.LoadAutoGroupedKernel<Index1D, ArrayView<float>>(Picture.DrawNoisy);
var compare = accelerator.LoadAutoGroupedKernel<Index1D, ArrayView<float>, ArrayView<float>>(Picture.SquareErrors);

draw(stream, image.IntExtent, image.View);
double before = Psnr();
Report report = accelerator.Denoise(stream, image.View, image.View, shape);
double after = Psnr();

Console.WriteLine($"{accelerator.Name}: {before:f1} dB to {after:f1} dB, at a weight of {report.Weight:g3}. {report.Status}.");
return report.Status == Status.Converged && after > before + 10 ? 0 : 1;

double Psnr()
{
    compare(stream, image.IntExtent, image.View, errors.View);
    return -10 * Math.Log10(accelerator.Reduce<float, AddFloat>(stream, errors.View) / shape.Length);
}

internal static class Picture
{
    public const int Side = 256;

    public static void DrawNoisy(Index1D pixel, ArrayView<float> image)
    {
        // Twelve uniform numbers add up to nearly a normal one.
        var random = new XorShift64Star(((ulong)(int)pixel + 1) * 0x9E3779B97F4A7C15);
        float noise = -6;
        for (int i = 0; i < 12; i++)
        {
            noise += random.NextFloat();
        }
        image[pixel] = Clean(pixel) + 0.1f * noise;
    }

    public static void SquareErrors(Index1D pixel, ArrayView<float> image, ArrayView<float> errors) =>
        errors[pixel] = (image[pixel] - Clean(pixel)) * (image[pixel] - Clean(pixel));

    // A disc on a ramp.
    private static float Clean(int pixel)
    {
        float x = (float)(pixel % Side) / Side - 0.5f, y = (float)(pixel / Side) / Side - 0.5f;
        return x * x + y * y < 0.1f ? 0.8f : 0.3f + 0.2f * x;
    }
}
