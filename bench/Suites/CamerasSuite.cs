using GpuAdmm.Solvers;

namespace GpuAdmm.Bench;

internal sealed class CamerasSuite()
    : Suite("cameras", "Fits the noise's slopes to simulated cameras, and tests the weight on them.")
{
    public override void Run(Session session)
    {
        if (session.Python("scipy", "skimage", "PIL") is not { } python)
        {
            return;
        }
        int cameras = session.Quick ? 2 : 40;
        double[] slopes = python.Call("cameras", "fit_slopes", cameras).ToArray();
        Console.WriteLine($"Slopes of the shared part: fitted {List(slopes[..4])}; in use {List(NoiseSpectrum.CommonSlopes)}");
        Console.WriteLine($"Slopes of the rest: fitted {List(slopes[4..6])}; in use {List(NoiseSpectrum.RestSlopes)}");

        var table = new Table("simulated", "mean loss, dB", "worst loss, dB", "median weight over the best");
        foreach (var (kind, count) in new[] { ("camera", cameras), ("microscope", cameras / 4 + 1) })
        {
            var found = Enumerable.Range(0, count).Select(seed => Pair(python.Call("cameras", kind, seed)).Compare()).ToArray();
            double[] losses = [.. found.Select(each => each.Best.Psnr - each.Chosen.Psnr)];
            table.Add($"{count} {kind}s", $"{losses.Average():f2}", $"{losses.Max():f2}",
                $"{found.Select(each => each.Chosen.Weight / each.Best.Weight).Order().ElementAt(count / 2):f2}");
        }
        session.Publish("cameras", table);
    }

    private static string List(double[] values) => string.Join(", ", values.Select(value => $"{value:f2}"));

    private static NoisyPair Pair(Python.Reply reply)
    {
        double[] extents = reply["shape"].ToArray();
        Picture Read(string key) => new([.. reply[key].ToArray().Select(value => (float)value)],
            new((int)extents[0], (int)extents[1]) { Channels = extents.Length > 2 ? (int)extents[2] : 1 });
        return new(Read("noisy"), Read("clean"));
    }
}
