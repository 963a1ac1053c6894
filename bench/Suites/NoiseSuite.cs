using GpuAdmm.Imaging;

namespace GpuAdmm.Bench;

internal sealed class NoiseSuite() : Suite("noise", "The automatic choices on real cameras and microscopes, and what they cost.")
{
    private static readonly DenoiseOptions Auto = new() { Regularizer = Regularizer.Auto };

    public override void Run(Session session)
    {
        if (Environment.GetEnvironmentVariable("GPU_ADMM_TEST_FILES") is not { } files)
        {
            session.Absent("the real pictures (set GPU_ADMM_TEST_FILES)");
            return;
        }
        Picture Read(string name) => Picture.Read(Path.Combine(files, name));
        static NoisyPair Photo(string path) =>
            new(Picture.Read(path), Picture.Read(path.Replace("_real.", "_mean.", StringComparison.Ordinal)));
        NoisyPair[] photos = [.. Directory.GetFiles(Path.Combine(files, "noisy-photos"), "*_real.png")
            .Order(StringComparer.Ordinal).Take(session.Quick ? 1 : int.MaxValue).Select(Photo)];
        NoisyPair Confocal(string name) => new(Read($"microscopy/{name}-noisy.tif"), Read($"microscopy/{name}-mean.tif"));
        Picture series = Read("microscopy/TIRF_200Hz.tif");
        NoisyPair tirf = FirstFrame(series), cells = Confocal("BPAE_G"), mice = Confocal("mice");

        var table = new Table("PSNR, dB", "input", "no options", "best weight", "worst loss", "`--regularizer auto`",
            "best Gaussian blur", "best non-local means", "weight's change on cropping");
        AddQuality(session, table, $"{photos.Length} high-ISO photographs", photos);
        (string, NoisyPair)[] microscopes = [("TIRF_200Hz", tirf), ("BPAE_G", cells), ("mice", mice)];
        foreach (var (name, pair) in microscopes.Take(session.Quick ? 1 : 3))
        {
            AddQuality(session, table, $"`{name}`", [pair]);
        }
        session.Publish("noise", table);

        var (alone, psnr) = tirf.Denoise();
        table = new Table("check", "result");
        table.Add("Gain of `TIRF_200Hz` from one frame; its 20 frames give 2.33", $"{alone.NoiseModel!.Gain * tirf.White:f2}");
        string Gain(DenoiseOptions options) => $"{tirf.Psnr(series.Denoise(options).Result) - psnr:f2} dB";
        table.Add("What `--smooth-time` adds to the PSNR of that frame", Gain(new() { ChooseTimeStep = true }));
        table.Add("The same with a time step of 1", Gain(new()));
        static string Loss(Picture counts) =>
            $"{100 - 100 * counts.Denoise(new() { Noise = Noise.Poisson }).Result.Average() / counts.Samples.Average():f1}%";
        table.Add("Light lost by `--noise poisson` on `BPAE_G` and `mice`", $"{Loss(cells.Noisy)}, {Loss(mice.Noisy)}");
        table.Add("Least PSNR of a clean photograph against itself: as it is, and as JPEG of quality 90", Clean(session, files));
        session.Publish("noise-checks", table);

        Picture camera = Read("photos/camera.png");
        PublishCosts(session, ("`camera`, clean", camera), ("`camera`, σ = 5", camera.Noisy(5 / 255.0)),
            ("`camera`, σ = 25", camera.Noisy(25 / 255.0)), ("`BPAE_G`", cells.Noisy), ("`mice`", mice.Noisy),
            ("A high-ISO photograph", photos[^Math.Min(2, photos.Length)].Noisy));
    }

    private static void AddQuality(Session session, Table table, string name, NoisyPair[] pairs)
    {
        var found = Array.ConvertAll(pairs, pair => pair.Compare());
        string Mean(Func<NoisyPair, double> psnr) => $"{pairs.Average(psnr):f2}";
        string? Peer(string module, string function) => session.Python(module) is not { } python ? null : Mean(pair => pair.Psnr(
            python.Call("denoisers", function, python.Put(pair.Noisy), python.Put(pair.Truth), pair.White).Value.GetDouble()));
        var changes = from each in pairs.Zip(found)
                      from near in Enumerable.Range(1, session.Quick ? 1 : 8)
                      from far in new[] { 0, near }
                      let weight = each.First.Noisy.Trimmed(near, far).Denoise().Report.Weight!.Value
                      select Math.Abs(weight / each.Second.Chosen.Weight - 1);
        table.Add(name, Mean(pair => pair.Psnr(pair.Noisy.Samples)), $"{found.Average(each => each.Chosen.Psnr):f2}",
            $"{found.Average(each => each.Best.Psnr):f2}", $"{found.Max(each => each.Best.Psnr - each.Chosen.Psnr):f2}",
            Mean(pair => pair.Denoise(Auto).Psnr), Peer("scipy", "best_blur"), Peer("cv2", "best_non_local_means"),
            $"{100 * changes.Max():f1}%");
    }

    private static void PublishCosts(Session session, params (string Name, Picture Picture)[] pictures)
    {
        var table =
            new Table("picture", "solve, 1000×1000", "choosing, in solves", "`primal`, 512×512", "Hessian, over `primal`");
        foreach (var (name, small) in pictures.Take(session.Quick ? 1 : pictures.Length))
        {
            Picture large = small.Tiled(new(1000, 1000) { Channels = small.Shape.Channels });
            var result = new float[large.Samples.Length];
            Contender Solve(Picture picture, DenoiseOptions options) => Timing.Of(() =>
                TotalVariation.Denoise<float>(picture.Samples, result.AsSpan(0, picture.Samples.Length), picture.Shape, options,
                    Device.Cpu));
            DenoiseOptions Settled(Picture picture, DenoiseOptions options) =>
                picture.Denoise(options).Report.KeepChoices(options);
            double[] choice = session.Time(Solve(large, new()), Solve(large, Settled(large, new())));
            // One after the other, since the one-line call keeps only its last plan.
            double primal = session.Time(Solve(small, Settled(small, new() { Algorithm = Algorithm.Primal })))[0];
            double hessian = session.Time(Solve(small, Settled(small, new() { Regularizer = Regularizer.Hessian })))[0];
            table.Add(name, Table.Time(choice[1]), $"{choice[0] / choice[1] - 1:f2}", Table.Time(primal),
                Table.Ratio(hessian / primal));
        }
        session.Publish("noise-costs", table);
    }

    /// <summary>Against the mean of the other frames, with that mean's range as the peak.</summary>
    private static NoisyPair FirstFrame(Picture series)
    {
        var shape = new Shape(series.Shape.Height, series.Shape.Width);
        float[][] frames = [.. series.Samples.Chunk((int)shape.Length)], rest = frames[1..];
        float[] mean = [.. frames[0].Select((_, i) => rest.Average(frame => frame[i]))];
        double scatter = rest.Sum(frame => frame.Zip(mean, (a, b) => (double)(a - b) * (a - b)).Average());
        return new(new(frames[0], shape), new(mean, shape))
        {
            Peak = mean.Max() - mean.Min(),
            TruthVariance = scatter / (rest.Length - 1) / rest.Length,
            White = ushort.MaxValue,
        };
    }

    private static string Clean(Session session, string files)
    {
        string[] paths = Directory.GetFiles(Path.Combine(files, "photos"));
        return $"{paths.Min(Kept):f1}, {paths.Select(Compressed).Min(Kept):f1} dB";

        static double Kept(string path) => Picture.Read(path) is var picture ? new NoisyPair(picture, picture).Denoise().Psnr : 0;

        string Compressed(string path)
        {
            string copy = Path.Combine(session.Scratch, "clean.jpg");
            ImageFile.Write(copy, ImageFile.Read(path), new() { JpegQuality = 90 });
            return copy;
        }
    }
}
