using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;
using SixLabors.ImageSharp.Processing;
using SixLabors.ImageSharp.Processing.Processors;

namespace GpuAdmm.Imaging;

/// <summary>Carries each frame of an ImageSharp image through a solver that works on samples.</summary>
/// <param name="restore">Restores one frame's samples in place. They have channels last, and no alpha.</param>
/// <param name="onReport">Receives each frame's report.</param>
internal sealed class RestoreProcessor(Func<float[], Shape, Report> restore, Action<Report>? onReport) : IImageProcessor
{
    /// <summary>Runs on the part of the image inside the area; by default on all of it.</summary>
    public IImageProcessingContext ApplyTo(IImageProcessingContext context, Rectangle? area = null)
    {
        ArgumentNullException.ThrowIfNull(context);
        return area is { } part ? context.ApplyProcessor(this, part) : context.ApplyProcessor(this);
    }

    public IImageProcessor<TPixel> CreatePixelSpecificProcessor<TPixel>(
        Configuration configuration, Image<TPixel> source, Rectangle sourceRectangle) where TPixel : unmanaged, IPixel<TPixel> =>
        new Worker<TPixel>(source, Rectangle.Intersect(sourceRectangle, source.Bounds()), restore, onReport);

    private sealed class Worker<TPixel>(
        Image<TPixel> image, Rectangle area, Func<float[], Shape, Report> restore, Action<Report>? onReport)
        : IImageProcessor<TPixel> where TPixel : unmanaged, IPixel<TPixel>
    {
        private readonly int channels = PixelLayout<TPixel>.Channels;

        public void Execute()
        {
            if (area.Width <= 0 || area.Height <= 0)
            {
                return;
            }
            var shape = new Shape(area.Height, area.Width) { Channels = channels };
            var samples = new float[shape.Length];
            foreach (ImageFrame<TPixel> frame in image.Frames)
            {
                Read(frame, samples, shape);
                Report report = restore(samples, shape);
                if (report.Status is not (Status.Diverged or Status.Infeasible))
                {
                    Write(samples, frame);
                }
                onReport?.Invoke(report);
            }
        }

        public void Dispose() { }

        private void Read(ImageFrame<TPixel> frame, float[] samples, Shape shape)
        {
            var hidden = new bool[shape.Pixels];
            for (int y = 0, index = 0; y < area.Height; y++)
            {
                foreach (TPixel pixel in Row(frame, y))
                {
                    PixelLayout<TPixel>.Read(pixel, samples.AsSpan(index * channels, channels));
                    hidden[index++] = PixelLayout<TPixel>.IsHidden(pixel);
                }
            }
            Transparency.FillHidden(samples.AsSpan(), hidden, shape);
        }

        private void Write(float[] samples, ImageFrame<TPixel> frame)
        {
            for (int y = 0, index = 0; y < area.Height; y++)
            {
                foreach (ref TPixel pixel in Row(frame, y))
                {
                    if (!PixelLayout<TPixel>.IsHidden(pixel))
                    {
                        PixelLayout<TPixel>.Write(samples.AsSpan(index * channels, channels), ref pixel);
                    }
                    index++;
                }
            }
        }

        private Span<TPixel> Row(ImageFrame<TPixel> frame, int y) =>
            frame.PixelBuffer.DangerousGetRowSpan(area.Y + y).Slice(area.X, area.Width);
    }
}
