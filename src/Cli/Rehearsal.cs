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
            new Thread(Denoise) { IsBackground = true }.Start();
        }
    }

    private static void Denoise()
    {
        try
        {
            var shape = new Shape(32, 64);
            var samples = new float[shape.Length];
            samples[0] = 1;
            DenoiseOptions options = new() { Weight = 0.01 };
            using var denoiser = new Denoiser<float>(shape, options, Device.Cpu with { Threads = 1 });
            denoiser.Denoise(samples, samples);
        }
        catch (Exception)
        {
            // The real solve meets the same trouble, and reports it.
        }
    }
}
