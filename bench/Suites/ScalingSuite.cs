using System.Numerics;
using System.Runtime.InteropServices;

namespace GpuAdmm.Bench;

internal sealed class ScalingSuite() : Suite("scaling", "A step's time by size, threads, and memory bandwidth.")
{
    // The samples that each pass of a primal step reads and writes for one pixel. Neighbours come from the cache.
    private static readonly (string Pass, int Cpu)[] Passes =
    [
        ("update of z and the projection's limit, from u", 7),
        ("right-hand side, from those and f", 1),
        ("transform of the rows", 1),
        ("solve along the columns", 0),
        ("inverse transform of the rows", 1),
        ("update of u", 2),
    ];

    public override void Run(Session session)
    {
        if (session.Photo("camera") is not { } camera)
        {
            return;
        }
        double secondsPerPixel = Sizes(session, camera);
        Threads(session, camera);

        var table = new Table("bytes a pixel", "`cpu`");
        foreach (var (pass, cpu) in Passes)
        {
            table.Add(pass, sizeof(float) * cpu);
        }
        int total = sizeof(float) * Passes.Sum(pass => pass.Cpu);
        double reached = total / secondsPerPixel, available = Bandwidth(session);
        table.Add("one step", total);
        table.Add("rate at the largest size above", Table.Number(reached / 1e9, " GB/s"));
        table.Add("rate of `a[i] += b[i]` on all cores", Table.Number(available / 1e9, " GB/s"));
        table.Add("share of that bandwidth", $"{100 * reached / available:f0}%");
        session.Publish("bandwidth", table);
    }

    /// <summary>Returns the seconds for one step and pixel at the largest size.</summary>
    private static double Sizes(Session session, Picture camera)
    {
        Shape[] shapes = session.Quick ? [new(128, 128), new(256, 256), new(251, 257), new(512, 512), new(1600, 1600)]
            : [new(512, 512), new(1024, 1024), new(1021, 1031), new(2048, 2048), new(6400, 6400)];
        DenoiseOptions primal = new() { Weight = 0.1, Algorithm = Algorithm.Primal };
        var denoisers = Array.ConvertAll(shapes, shape => new Denoiser<float>(shape, primal, Device.Cpu));
        int[] steps = [.. shapes.Select(shape => (int)Math.Clamp(40e6 / shape.Pixels, 2, 20))];
        foreach (var denoiser in denoisers)
        {
            denoiser.Start(camera.Tiled(denoiser.Shape).Noisy(0.1).Samples);
        }
        double[] seconds = session.Time([.. denoisers.Select((denoiser, i) => Timing.Of(() =>
        {
            for (int step = 0; step < steps[i]; step++)
            {
                denoiser.Step();
            }
        }))]);
        Array.ForEach(denoisers, denoiser => denoiser.Dispose());

        double[] each = [.. shapes.Select((shape, i) => seconds[i] / steps[i] / shape.Pixels)];
        var table = new Table("size", "one step", "a pixel", "against the row above");
        foreach (var (i, shape) in shapes.Index())
        {
            table.Add($"{shape.Height}×{shape.Width}", Table.Time(seconds[i] / steps[i]), Table.Number(1e9 * each[i], " ns"),
                Table.Ratio(i > 0 ? each[i] / each[i - 1] : double.NaN));
        }
        session.Publish("sizes", table);
        return each[^1];
    }

    private static void Threads(Session session, Picture camera)
    {
        Picture noisy = camera.Tiled(session.Quick ? new(256, 256) : new(1024, 1024)).Noisy(0.1);
        var result = new float[noisy.Samples.Length];
        int cores = Environment.ProcessorCount;
        int[] counts = [.. Enumerable.Range(0, 16).Select(power => Math.Min(1 << power, cores)).Distinct()];
        double[] seconds = session.Time([.. counts.Select(count => Timing.Of(() => TotalVariation.Denoise<float>(
            noisy.Samples, result, noisy.Shape, new() { Weight = 0.1 }, Device.Cpu with { Threads = count })))]);
        var table = new Table("threads", $"solve at {noisy.Shape.Height}×{noisy.Shape.Width}", "speed-up");
        foreach (var (count, time) in counts.Zip(seconds))
        {
            table.Add(count, Table.Time(time), Table.Ratio(seconds[0] / time));
        }
        session.Publish("threads", table);
    }

    /// <summary>Bytes a second through arrays far larger than the cache: two reads and a write, like most passes.</summary>
    private static double Bandwidth(Session session)
    {
        int length = session.Quick ? 1 << 22 : 1 << 27, cores = Environment.ProcessorCount, share = length / cores;
        float[] a = new float[length], b = new float[length];
        Array.Fill(b, 1);
        return 3.0 * sizeof(float) * share * cores / session.Time(Timing.Of(() => Parallel.For(0, cores, core =>
        {
            var sums = MemoryMarshal.Cast<float, Vector<float>>(a.AsSpan(core * share, share));
            var terms = MemoryMarshal.Cast<float, Vector<float>>(b.AsSpan(core * share, share));
            for (int i = 0; i < sums.Length; i++)
            {
                sums[i] += terms[i];
            }
        })))[0];
    }
}
