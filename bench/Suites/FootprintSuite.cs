using GpuAdmm.Kernels;

namespace GpuAdmm.Bench;

internal sealed class FootprintSuite() : Suite("footprint", "Working memory, and a device's launches and waits.")
{
    public override void Run(Session session)
    {
        if (session.Photo("camera") is not { } camera)
        {
            return;
        }
        Picture image = camera.Tiled(session.Quick ? new(256, 256) : new(2048, 2048)).Noisy(0.1);
        Picture volume = camera.Tiled(session.Quick ? new(32, 32, 32) : new(128, 128, 128)).Noisy(0.1);
        var memory = new Table(
            "algorithm", $"bytes a sample, {Size(image)}", $"bytes a sample, {Size(volume)}", "bytes allocated in a solve");
        foreach (var algorithm in (Algorithm?[])[null, Algorithm.Primal, Algorithm.Dual, Algorithm.PrimalDual, Algorithm.Swapped])
        {
            var (flat, deep) = (Memory(image, algorithm), Memory(volume, algorithm));
            memory.Add(Label(algorithm), flat.PerSample, deep.PerSample, Math.Max(flat.InSolve, deep.InSolve));
        }
        session.Publish("memory", memory);

        Picture large = session.Quick ? image : camera.Tiled(new(3648, 5472)).Noisy(0.1);
        var work = new Table(
            $"{Size(large)}", "device", "steps", "launches", "waits", "bytes a pixel through tiles", "images down");
        foreach (var (info, algorithm) in session.Accelerators()
            .SelectMany(info => new Algorithm?[] { null, Algorithm.Primal }.Select(algorithm => (info, algorithm))))
        {
            using var denoiser = new Denoiser<float>(large.Shape, Options(algorithm), info.Device);
            int steps = denoiser.Denoise(large.Samples, new float[large.Samples.Length]).Iterations;
            Traffic solve = ((GpuBackend<float>)denoiser.Plan.Problem.Backend).Traffic;
            work.Add(Label(algorithm), info.Device, steps, solve.Launches, solve.Waits,
                algorithm is null ? solve.TileBytes / large.Shape.Pixels : null, (double)solve.BytesDown / solve.BytesUp);
        }
        session.Publish("launches", work);
    }

    private static string Label(Algorithm? algorithm) => algorithm is null ? "local steps" : $"`{algorithm}`";

    private static DenoiseOptions Options(Algorithm? named) =>
        named is { } algorithm ? new() { Weight = 0.07, Algorithm = algorithm } : new() { Weight = 0.07 };

    private static string Size(Picture picture) => picture.Shape.ToString().Replace('x', '×');

    private static (double PerSample, long InSolve) Memory(Picture picture, Algorithm? algorithm)
    {
        var result = new float[picture.Samples.Length];
        long empty = GC.GetAllocatedBytesForCurrentThread();
        using var denoiser = new Denoiser<float>(picture.Shape, Options(algorithm) with { Weight = 0.04 }, Device.Cpu);
        denoiser.Denoise(picture.Samples, result);
        long native = NativeBytes(denoiser), managed = GC.GetAllocatedBytesForCurrentThread();
        denoiser.Denoise(picture.Samples, result);
        long inSolve = GC.GetAllocatedBytesForCurrentThread() - managed + NativeBytes(denoiser) - native;
        return ((double)(native + managed - empty) / picture.Shape.Length, inSolve);
    }

    private static long NativeBytes(Denoiser<float> denoiser) => ((ICpuBackend)denoiser.Plan.Problem.Backend).Bytes;
}
