namespace GpuAdmm.Bench;

internal sealed class MappingsSuite() : Suite("mappings", "The weights that come nearest to scikit-image's and OpenCV's results.")
{
    private const int Side = 96, Border = 4;

    public override void Run(Session session)
    {
        Picture noisy = Picture.Read(Path.Combine(Checkout.Root, "samples", "camera-noisy.png")).Cropped(Side, Side);
        var table = new Table("their call", "mapped weight", "RMS difference", "nearest weight", "RMS difference");
        DenoiseOptions anisotropic = new() { Weight = 0.1, Regularizer = Regularizer.Anisotropic };
        Add("skimage", "chambolle", "denoise_tv_chambolle(f, 0.1, eps=0, max_num_iter=3000)", 0.1, new() { Weight = 0.1 });
        Add("skimage", "chambolle_by_default", "denoise_tv_chambolle(f, 0.1)", 0.1, new() { Weight = 0.1 });
        Add("skimage", "bregman_anisotropic", "denoise_tv_bregman(f, 10, isotropic=False)", 10, anisotropic);
        foreach (double weight in (double[])[5, 10, 20])
        {
            Add("skimage", "bregman", $"denoise_tv_bregman(f, {weight})", weight, new() { Weight = 1 / weight });
        }
        Add("cv2", "tvl1", "denoise_TVL1([f], result, 1.25, 1000)", 1.25, new() { Weight = 0.8, Noise = Noise.Impulse });
        session.Publish("mappings", table);

        void Add(string module, string function, string call, double parameter, DenoiseOptions mapped)
        {
            if (session.Python(module) is not { } python)
            {
                return;
            }
            double[] theirs = python.Call("mappings", function, python.Put(noisy), parameter).ToArray();
            double weight = mapped.Weight!.Value;
            double nearest = Enumerable.Range(6, 21).Select(twentieths => weight * twentieths / 20).MinBy(Distance);
            table.Add($"`{call}`", $"{weight:g3}", $"{Distance(weight):f4}", $"{nearest:g3}", $"{Distance(nearest):f4}");

            double Distance(double tried)
            {
                var ours = new float[theirs.Length];
                TotalVariation.Denoise<float>(noisy.Samples, ours, noisy.Shape, mapped with { Weight = tried }, Device.Cpu);
                var difference = noisy with { Samples = [.. ours.Zip(theirs, (a, b) => (float)(a - b))] };
                return Math.Sqrt(difference.Cropped(Side - 2 * Border, Side - 2 * Border).Samples.Average(d => d * d));
            }
        }
    }
}
