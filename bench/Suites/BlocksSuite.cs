namespace GpuAdmm.Bench;

/// <summary>
/// What blocks cost on an image that would also fit in memory, and how near their result is to the whole image's.
/// </summary>
internal sealed class BlocksSuite() : Suite("blocks", "An image solved whole, and forced into blocks.")
{
    public override void Run(Session session)
    {
        int side = session.Quick ? 512 : 4096;
        Picture noisy = Picture.Read(Path.Combine(Checkout.Root, "samples", "camera.png")).Tiled(new(side, side)).Noisy(0.1);
        var table =
            new Table("weight", "blocks", "sweeps", "gap", "whole", "in blocks", "ratio", "RMS distance", "certified at most");
        foreach (double weight in (double[])[0.1, 0.5])
        {
            DenoiseOptions options = new() { Weight = weight };
            InMemory image = new(noisy);
            var whole = new float[noisy.Samples.Length];
            Report expected = null!;
            BlockReport report = null!;
            double[] seconds = session.Time(
                Timing.Of(() => expected = TotalVariation.Denoise<float>(noisy.Samples, whole, noisy.Shape, options, Device.Cpu)),
                Timing.Of(() =>
                {
                    using var denoiser = new BlockDenoiser<float>(
                        image, Path.Combine(session.Scratch, "blocks"), options, new() { Shards = 16, Devices = [Device.Cpu] });
                    report = denoiser.Solve();
                    denoiser.WriteResult(image);
                    denoiser.DeleteWorkFolder();
                }));
            double distance = Math.Sqrt(whole.Zip(image.Result, (a, b) => (double)(a - b) * (a - b)).Average());
            table.Add($"{weight}", report.Blocks, report.Sweeps, report.Result!.RelativeGap, Table.Time(seconds[0]),
                Table.Time(seconds[1]), Table.Ratio(seconds[1] / seconds[0]), distance,
                expected.RmsErrorBound + report.Result.RmsErrorBound);
        }
        session.Publish("blocks", table);
    }

    private sealed class InMemory(Picture picture) : IBlockSource<float>, IBlockTarget<float>
    {
        public float[] Result { get; } = new float[picture.Samples.Length];

        public Shape Shape => picture.Shape;

        public string Identity => "camera";

        public void Read(Block block, Span<float> samples) => block.Copy(picture.Samples, Block.Of(Shape), samples, block);

        public void Write(Block block, ReadOnlySpan<float> samples) => block.Copy(samples, block, Result, Block.Of(Shape));
    }
}
