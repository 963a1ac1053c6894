using GpuAdmm.Imaging;

namespace GpuAdmm.Bench;

internal sealed class WeightSuite() : Suite("weight", "What the automatic weight loses against the best one, and what it costs.")
{
    private static readonly string[] Tuning = ["camera", "cell", "astronaut", "chelsea", "coffee", "rocket"];

    // The search's constants were fitted to none of these.
    private static readonly string[] HeldOut = ["clock_motion", "coins", "hubble_deep_field", "moon", "motorcycle_left", "page"];

    private static readonly string[] Textures = ["brick", "grass", "gravel"];

    public override void Run(Session session)
    {
        var table = new Table("photographs", "σ", "mean loss, dB", "worst loss, dB", "estimate / σ", "mean cost", "worst cost");
        Add("tuning", Tuning);
        Add("tuning, 8 bits", Tuning, clip: true);
        Add("tuning, small", Tuning, side: 128);
        Add("held out", HeldOut);
        Add("textures", Textures);
        session.Publish("weight", table);

        void Add(string label, string[] names, bool clip = false, int side = 660)
        {
            Picture[] photos = [.. names.Take(session.Quick ? 1 : names.Length).Select(session.Photo).OfType<Picture>()];
            foreach (int levels in photos.Length > 0 ? [5, 15, 25, 50] : (int[])[])
            {
                var trials = photos.Select(photo => Try(photo.Cropped(side, side), levels, clip)).ToArray();
                table.Add(label, levels, $"{trials.Average(trial => trial.Loss):f2}", $"{trials.Max(trial => trial.Loss):f2}",
                    $"{trials.Average(trial => trial.Estimate):f2}", $"{trials.Average(trial => trial.Cost):f1}",
                    $"{trials.Max(trial => trial.Cost):f1}");
            }
        }
    }

    private static (double Loss, double Estimate, double Cost) Try(Picture clean, int levels, bool clip)
    {
        Picture noisy = clean.Noisy(levels / 255.0, seed: 100 + levels);
        noisy = clip ? noisy.Map(value => MathF.Round(255 * Math.Clamp(value, 0, 1)) / 255) : noisy;
        var result = new float[clean.Samples.Length];
        Report automatic = Solve(null);
        double psnr = ImageQuality.Psnr<float>(clean.Samples, result),
            best = BestWeight.Climb(automatic.Weight!.Value, Psnr).Psnr;
        return (best - psnr, automatic.NoiseLevel!.Value * 255 / levels, Time(null) / Time(automatic.Weight));

        TimeSpan Time(double? weight) => Enumerable.Range(0, 3).Min(_ => Solve(weight).SolveTime);

        Report Solve(double? weight) =>
            TotalVariation.Denoise<float>(noisy.Samples, result, noisy.Shape, new() { Weight = weight }, Device.Cpu);

        double Psnr(double weight)
        {
            Solve(weight);
            return ImageQuality.Psnr<float>(clean.Samples, result);
        }
    }
}
