using System.Numerics;
using System.Numerics.Tensors;

namespace GpuAdmm.Imaging;

/// <summary>
/// Bridges the missing samples of a frame, which are NaN, so that a solver sees nothing but measurements and their continuation.
/// A sample's stand-in depends only on what lies within <see cref="Reach"/> of it, so blocks agree with the whole.
/// </summary>
internal static class MissingSamples
{
    public const int Reach = 8;

    public static bool Any<T>(ReadOnlySpan<T> samples) where T : IFloatingPointIeee754<T> => TensorPrimitives.IsNaNAny(samples);

    /// <summary>The sum and the number of the known samples.</summary>
    public static (double Sum, long Count) Known<T>(ReadOnlySpan<T> samples) where T : IFloatingPointIeee754<T>
    {
        (double sum, long count) = (0, 0);
        foreach (T sample in samples)
        {
            (sum, count) = T.IsFinite(sample) ? (sum + double.CreateTruncating(sample), count + 1) : (sum, count);
        }
        return (sum, count);
    }

    /// <summary>Makes the samples NaN where another copy has it.</summary>
    public static void Restore<T>(ReadOnlySpan<T> original, Span<T> samples) where T : IFloatingPointIeee754<T>
    {
        for (int i = Any(original) ? 0 : samples.Length; i < samples.Length; i++)
        {
            samples[i] = T.IsNaN(original[i]) ? original[i] : samples[i];
        }
    }

    /// <summary>
    /// Grows the known samples into the holes, layer by layer, each sample the mean of its known neighbours. What is out of
    /// reach takes the mean of the frame.
    /// </summary>
    /// <param name="samples">A frame or a part of one, with channels last.</param>
    /// <param name="shape">Its shape.</param>
    /// <param name="frame">What <see cref="Known"/> gives for the whole frame.</param>
    public static void Bridge<T>(Span<T> samples, Shape shape, (double Sum, long Count) frame)
        where T : IFloatingPointIeee754<T>
    {
        Span<int> neighbours = stackalloc int[6];
        List<(int Place, T Value)> layer = [], last = [];
        for (int i = 0; i < samples.Length; i++)
        {
            Propose(samples, shape, i, layer);
        }
        for (int depth = 1; layer.Count > 0; depth++)
        {
            last.Clear();
            foreach (var (place, value) in layer)
            {
                if (T.IsNaN(samples[place]))
                {
                    samples[place] = value;
                    last.Add((place, value));
                }
            }
            layer.Clear();
            for (int i = 0; depth < Reach && i < last.Count; i++)
            {
                foreach (int next in neighbours[..Neighbours(shape, last[i].Place, neighbours)])
                {
                    Propose(samples, shape, next, layer);
                }
            }
        }
        T level = T.CreateTruncating(frame.Sum / Math.Max(frame.Count, 1));
        foreach (ref T sample in samples)
        {
            sample = T.IsNaN(sample) ? level : sample;
        }
    }

    private static void Propose<T>(Span<T> samples, Shape shape, int place, List<(int, T)> layer)
        where T : IFloatingPointIeee754<T>
    {
        if (!T.IsNaN(samples[place]))
        {
            return;
        }
        Span<int> neighbours = [0, 0, 0, 0, 0, 0];
        (double sum, int count) = (0, 0);
        foreach (int next in neighbours[..Neighbours(shape, place, neighbours)])
        {
            (sum, count) = T.IsNaN(samples[next]) ? (sum, count) : (sum + double.CreateTruncating(samples[next]), count + 1);
        }
        if (count > 0)
        {
            layer.Add((place, T.CreateTruncating(sum / count)));
        }
    }

    private static int Neighbours(Shape shape, int place, Span<int> neighbours)
    {
        int count = 0, stride = shape.Channels;
        foreach (int extent in (ReadOnlySpan<int>)[shape.Width, shape.Height, shape.Depth])
        {
            int position = place / stride % extent;
            if (position > 0)
            {
                neighbours[count++] = place - stride;
            }
            if (position < extent - 1)
            {
                neighbours[count++] = place + stride;
            }
            stride *= extent;
        }
        return count;
    }
}
