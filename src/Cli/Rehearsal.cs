namespace GpuAdmm.Cli;

/// <summary>
/// For one photograph, compiling the kernels takes longer than running them. Denoising a tiny picture on a spare core compiles
/// them while the main thread parses the command line and decodes the file.
/// </summary>
internal static class Rehearsal
{
    public static void StartFor(string[] args)
    {
        if (args is ["denoise", _, _, ..] && Environment.ProcessorCount > 1)
        {
            bool hasWeight = Array.IndexOf(args, "-w") >= 0 || Array.IndexOf(args, "--weight") >= 0;
            new Thread(() => Denoise(hasWeight ? 0.01 : null)) { IsBackground = true }.Start();
        }
    }

    private static void Denoise(double? weight)
    {
        try
        {
            var shape = new Shape(32, 64);
            var samples = new float[shape.Length];
            var random = new Random(1);
            for (int i = 0; i < samples.Length; i++)
            {
                // Stripes keep the weight small enough for local steps, as a photograph's usually is.
                samples[i] = random.NextSingle() + i % 2 * 50;
            }
            using var denoiser = new Denoiser<float>(shape, new() { Weight = weight }, Device.Cpu with { Threads = 1 });
            denoiser.Denoise(samples, samples);
        }
        catch (Exception)
        {
            // The real solve meets the same trouble, and reports it.
        }
    }
}
