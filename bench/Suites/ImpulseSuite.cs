using GpuAdmm.Splitting;

namespace GpuAdmm.Bench;

internal sealed class ImpulseSuite() : Suite("impulse", "TV-L1 against OpenCV, at equal objective.")
{
    private const int PeerSteps = 300;

    public override void Run(Session session)
    {
        var (side, random) = (session.Quick ? 128 : 512, new Random(1));
        float Spoil(float value) => random.NextDouble() < 0.25 ? random.Next(2) : value;
        if (session.Photo("camera")?.Cropped(side, side).Map(Spoil) is not { } noisy)
        {
            return;
        }
        var python = session.Python("cv2");
        object? bytes = python?.Put(Array.ConvertAll(noisy.Samples, v => (byte)MathF.Round(255 * v)), side, side);
        var table = new Table("weight", $"OpenCV, {PeerSteps} steps", "its excess", "steps to match it",
            "time", "sooner by", "time to a gap of 1e-4");
        foreach (double weight in new[] { 0.7, 1 })
        {
            var u = new float[noisy.Samples.Length];
            var options = new DenoiseOptions { Noise = Noise.Impulse, Weight = weight };
            Report Solve(DenoiseOptions how) => TotalVariation.Denoise<float>(noisy.Samples, u, noisy.Shape, how, Device.Cpu);
            double Objective(double[] image) => Function.L1(1, Widen(noisy.Samples)).Value<double>(image)
                + Function.GroupL21(weight, 2).Value<double>(Operator.Gradient(noisy.Shape).Apply<double>(image));

            Solve(options with { Tolerance = 1e-5 });
            double optimum = Objective(Widen(u));
            double goal = python is null ? double.NaN
                : Objective([.. python.Call("restoration", "tv_l1", bytes, weight, PeerSteps).ToArray().Select(v => v / 255)]);
            var matching = options with { Tolerance = 0, MaxIterations = 4 };
            for (Solve(matching); Objective(Widen(u)) > goal && matching.MaxIterations < 1000; Solve(matching))
            {
                matching = matching with { MaxIterations = matching.MaxIterations + 4 };
            }
            bool matched = Objective(Widen(u)) <= goal;
            double[] seconds = session.Time(
                python?.Timed("restoration", "tv_l1", bytes, weight, PeerSteps),
                matched ? Timing.Of(() => Solve(matching)) : null, Timing.Of(() => Solve(options)));
            table.Add($"{weight}", Table.Time(seconds[0]), goal / optimum - 1, matched ? matching.MaxIterations : null,
                Table.Time(seconds[1]),
                Table.Ratio(seconds[0] / seconds[1]), Table.Time(seconds[2]));
        }
        session.Publish("impulse", table);
    }

    private static double[] Widen(float[] samples) => Array.ConvertAll(samples, v => (double)v);
}
