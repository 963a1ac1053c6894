using System.Numerics;

namespace GpuAdmm.Imaging;

/// <summary>From one file to another, with neither in memory.</summary>
internal sealed class StreamedFrames<T>(RasterReader reader) : FrameStore<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int BandLength = 1 << 18;

    public override RasterInfo Info => reader.Info;

    // A reader keeps as many stored samples as it was ever asked for at once, so it is asked for bands.
    public override void ReadKnown(int frame, Block block, Span<T> samples)
    {
        int rowLength = block.Width * Info.Channels, rows = Math.Max(BandLength / rowLength, 1);
        foreach (Block band in block.Cut(block with { Depth = 1, Height = rows }))
        {
            reader.ReadBlock(frame, band, samples[..(band.Height * rowLength)]);
            samples = samples[(band.Height * rowLength)..];
        }
    }

    public override void Write(Stream? output, WritePlan plan, BlockDenoiser<T>[] frames, CancellationToken cancellation)
    {
        StorageLoss loss = new(plan.Target);
        if (output is null)
        {
            plan.Folder!.Write(Fill, plan.Warnings, cancellation);
        }
        else
        {
            Fill(RowWriter.Create(output, plan));
        }
        plan.Warnings.AddRange(loss.Warnings(plan.Format));

        void Fill(RowWriter writer)
        {
            // The slices of different frames can alternate in the file.
            for (int place = 0; place < Info.Stack.Planes; place++)
            {
                var (frame, z) = Info.Stack.Locate(writer.PlaneAt(place));
                frames[frame].WriteSlices(z, 1, new Rows(this, frame, writer, loss), cancellation);
            }
            writer.Finish();
        }
    }

    private sealed class Rows(StreamedFrames<T> input, int frame, RowWriter writer, StorageLoss loss) : IBlockTarget<T>
    {
        public void Write(Block block, ReadOnlySpan<T> samples)
        {
            if (writer.Info.HasMissing)
            {
                Span<T> holed = input.Load(frame, block);
                for (int i = 0; i < holed.Length; i++)
                {
                    holed[i] = T.IsNaN(holed[i]) ? holed[i] : samples[i];
                }
                samples = holed;
            }
            loss.Add(samples, writer.Write(samples));
        }
    }
}
