using System.Collections.Concurrent;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>The kernel that --psf names. Its size is known before it is made, since making a wide one takes gigabytes.</summary>
internal sealed class BlurKernel
{
    /// <summary>A kernel up to this size takes no time or memory to speak of.</summary>
    private const long SmallSamples = 1 << 18;

    /// <summary>The copies of a file's samples that a <see cref="PointSpread"/> is made through.</summary>
    private const int PassingCopies = 3;

    private readonly ConcurrentDictionary<int, Lazy<PointSpread>> made = [];
    private readonly string word;
    private readonly SideFile? file;
    private readonly bool normalize;

    public BlurKernel(Value psf, bool normalize, MemoryBudget budget)
    {
        (word, this.normalize) = (psf.Path(), normalize);
        bool isFile = File.Exists(word) || Path.IsPathRooted(word) || (Path.HasExtension(word) && !word.Contains(':'));
        file = isFile ? new(word, budget.Bound(new() { IsMeasurement = true })) : null;
        if (file?.Info.Frames > 1)
        {
            throw NotGrey();
        }
        try
        {
            // Any fault is then found before the first input is read.
            _ = file is null || WideExtents(2) is null ? For(2) : null;
        }
        catch (FormatException error)
        {
            throw new UsageException($"{psf.Option}: {error.Message}");
        }
    }

    /// <summary>The kernel for an input of so many axes, on which a Gaussian given by name depends.</summary>
    public PointSpread For(int rank) =>
        made.GetOrAdd(file is null ? rank : 0, _ => new(() => file is null ? PointSpread.Parse(word, rank) : Read(file))).Value;

    /// <summary>The extents, without making the kernel; null if it is small.</summary>
    public Shape? WideExtents(int rank) => Extents(rank) is { Length: > SmallSamples } extents ? extents : null;

    public Footprint FootprintFor(int rank)
    {
        long bytes = sizeof(double) * Extents(rank).Length;
        return new(bytes, file is null ? 0 : (PassingCopies + file.Info.Channels - 1) * bytes + file.Footprint.Peak);
    }

    private Shape Extents(int rank) => file is null ? For(rank).Shape : file.Info.Shape with { Channels = 1 };

    private PointSpread Read(SideFile source)
    {
        Shape shape = source.Info.Shape;
        double[] samples = source.ReadValues().GetFrame<double>();
        // Editors often save a grey picture as colour.
        for (int pixel = 0; pixel < shape.Pixels; pixel++)
        {
            ReadOnlySpan<double> channels = samples.AsSpan(pixel * shape.Channels, shape.Channels);
            samples[pixel] = channels.ContainsAnyExcept(channels[0]) ? throw NotGrey() : channels[0];
        }
        try
        {
            return PointSpread.FromSamples<double>(samples.AsSpan(0, (int)shape.Pixels), shape with { Channels = 1 }, normalize);
        }
        catch (ArgumentException error)
        {
            throw new InvalidDataException($"{word}: {Text.Explain(error)}", error);
        }
    }

    private InvalidDataException NotGrey() => new($"{word}: a kernel must be one grey picture or volume.");
}
