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
            "algorithm", $"bytes a sample, {Size(image)}", $"bytes a sample, {Size(volume)}", "bytes allocated in a step");
        foreach (var algorithm in (Algorithm[])[Algorithm.Primal, Algorithm.Dual, Algorithm.PrimalDual, Algorithm.Swapped])
        {
            var (flat, deep) = (Memory(image, algorithm), Memory(volume, algorithm));
            memory.Add($"`{algorithm}`", flat.PerSample, deep.PerSample, Math.Max(flat.InStep, deep.InStep));
        }
        session.Publish("memory", memory);

        var work = new Table(
            $"device, {Size(image)}", "launches in a step", "steps", "launches", "waits", "images up", "images down");
        foreach (DeviceInfo info in session.Accelerators())
        {
            using var denoiser = new Denoiser<float>(image.Shape, new() { Weight = 0.1 }, info.Device);
            denoiser.Start(image.Samples);
            var backend = (GpuBackend<float>)denoiser.Plan.Problem.Backend;
            Traffic started = backend.Traffic;
            denoiser.Step();
            Traffic stepped = backend.Traffic;
            int steps = denoiser.Denoise(image.Samples, new float[image.Samples.Length]).Iterations;
            Traffic solve = backend.Traffic - stepped;
            double bytes = sizeof(float) * image.Shape.Length;
            work.Add(info.Device, (stepped - started).Launches, steps, solve.Launches, solve.Waits,
                solve.BytesUp / bytes, solve.BytesDown / bytes);
        }
        session.Publish("launches", work);
    }

    private static string Size(Picture picture) => picture.Shape.ToString().Replace('x', '×');

    private static (double PerSample, long InStep) Memory(Picture picture, Algorithm algorithm)
    {
        long empty = GC.GetAllocatedBytesForCurrentThread();
        using var denoiser = new Denoiser<float>(picture.Shape, new() { Weight = 0.1, Algorithm = algorithm }, Device.Cpu);
        denoiser.Start(picture.Samples);
        denoiser.Step();
        denoiser.Measure();
        long native = NativeBytes(denoiser), managed = GC.GetAllocatedBytesForCurrentThread();
        denoiser.Step();
        long inStep = GC.GetAllocatedBytesForCurrentThread() - managed + NativeBytes(denoiser) - native;
        return ((double)(native + managed - empty) / picture.Shape.Length, inStep);
    }

    private static long NativeBytes(Denoiser<float> denoiser) => ((ICpuBackend)denoiser.Plan.Problem.Backend).Bytes;
}
