using System.Numerics;

namespace GpuAdmm.Imaging;

/// <summary>Takes frames out of a raster with alpha, and puts them back.</summary>
internal static class Transparency
{
    public static void CopyFrame<T>(Raster raster, int frame, Span<T> samples) where T : unmanaged, IFloatingPointIeee754<T>
    {
        RasterInfo info = raster.Info;
        int channels = info.Channels;
        var line = new T[info.Width * info.SamplesPerPixel];
        var hidden = new bool[samples.Length / channels];
        for (int row = 0, pixel = 0; pixel < hidden.Length; row++)
        {
            info.Scale.Decode(raster.FrameRow(frame, row), line.AsSpan());
            for (int at = 0; at < line.Length; at += channels + 1, pixel++)
            {
                hidden[pixel] = T.IsZero(line[at + channels]);
                T factor = info.Alpha == Alpha.Premultiplied && !hidden[pixel] ? line[at + channels] : T.One;
                for (int c = 0; c < channels; c++)
                {
                    samples[pixel * channels + c] = line[at + c] / factor;
                }
            }
        }
        FillHidden(samples, hidden, info.Shape);
    }

    public static int SetFrame<T>(Raster raster, int frame, ReadOnlySpan<T> samples) where T : unmanaged, IFloatingPointIeee754<T>
    {
        RasterInfo info = raster.Info;
        int channels = info.Channels, saturated = 0;
        var line = new T[info.Width * info.SamplesPerPixel];
        for (int row = 0, next = 0; next < samples.Length; row++)
        {
            Span<byte> stored = raster.FrameRow(frame, row);
            info.Scale.Decode(stored, line.AsSpan());
            for (int at = 0; at < line.Length; at += channels + 1, next += channels)
            {
                T alpha = line[at + channels], factor = info.Alpha == Alpha.Premultiplied ? alpha : T.One;
                for (int c = 0; c < channels && !T.IsZero(alpha); c++)
                {
                    // Dividing and multiplying again could move the last bit of a sample that has not changed.
                    if (samples[next + c] != line[at + c] / factor)
                    {
                        line[at + c] = samples[next + c] * factor;
                    }
                }
            }
            saturated += raster.EncodeRow<T>(line, stored);
        }
        return saturated;
    }

    /// <summary>Gives each hidden pixel the colour of the nearest visible one, by a breadth-first flood.</summary>
    /// <param name="samples">The frame, with channels last.</param>
    /// <param name="hidden">Marks the pixels to fill; the flood clears it.</param>
    /// <param name="shape">The frame's shape.</param>
    public static void FillHidden<T>(Span<T> samples, Span<bool> hidden, Shape shape)
    {
        if (!hidden.Contains(true))
        {
            return;
        }
        var queue = new int[hidden.Length];
        int count = 0, channels = shape.Channels;
        for (int pixel = 0; pixel < hidden.Length; pixel++)
        {
            if (!hidden[pixel])
            {
                queue[count++] = pixel;
            }
        }
        ReadOnlySpan<int> strides = [1, shape.Width, shape.Width * shape.Height];
        ReadOnlySpan<int> extents = [shape.Width, shape.Height, shape.Depth];
        for (int head = 0; head < count && count < queue.Length; head++)
        {
            int pixel = queue[head];
            for (int axis = 0; axis < shape.Rank; axis++)
            {
                int position = pixel / strides[axis] % extents[axis];
                for (int step = -1; step <= 1; step += 2)
                {
                    int neighbour = pixel + step * strides[axis];
                    if ((uint)(position + step) < extents[axis] && hidden[neighbour])
                    {
                        samples.Slice(pixel * channels, channels).CopyTo(samples[(neighbour * channels)..]);
                        hidden[neighbour] = false;
                        queue[count++] = neighbour;
                    }
                }
            }
        }
    }
}
