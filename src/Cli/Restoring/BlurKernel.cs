using System.Collections.Concurrent;
using System.Globalization;
using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>The kernel that --psf names. Its size is known before it is made, since making a wide one takes gigabytes.</summary>
internal sealed class BlurKernel
{
    /// <summary>A kernel up to this size takes no time or memory to speak of.</summary>
    private const long SmallSamples = 1 << 18;

    /// <summary>The library refuses a named kernel beyond this size before it allocates.</summary>
    private const long MostSamples = 1 << 26;

    /// <summary>The copies of its samples that a <see cref="PointSpread"/> is made through.</summary>
    private const int PassingCopies = 3;

    private readonly ConcurrentDictionary<int, Lazy<PointSpread>> made = [];
    private readonly string word;
    private readonly SideFile? file;
    private readonly bool normalize;

    public BlurKernel(Value psf, bool normalize, MemoryBudget budget)
    {
        (word, this.normalize) = (psf.Path(), normalize);
        bool isFile = File.Exists(word) || Path.IsPathRooted(word) || (Path.HasExtension(word) && !word.Contains(':'));
        file = isFile ? new(word, budget.Bound(new())) : null;
        if (file?.Info.Frames > 1)
        {
            throw NotGrey();
        }
        try
        {
            // Any fault is then found before the first input is read.
            _ = WideExtents(2) is null ? For(2) : null;
        }
        catch (FormatException error)
        {
            throw new UsageException($"{psf.Option}: {error.Message}");
        }
    }

    /// <summary>The kernel for an input of so many axes, on which a Gaussian given by name depends.</summary>
    public PointSpread For(int rank) =>
        made.GetOrAdd(file is null ? rank : 0, _ => new(() => file is null ? PointSpread.Parse(word, rank) : Read(file))).Value;

    /// <summary>The extents, without making the kernel; null if it is small or cannot be made.</summary>
    public Shape? WideExtents(int rank)
    {
        if (file is not null)
        {
            return file.Info.Shape.Length > SmallSamples ? file.Info.Shape with { Channels = 1 } : null;
        }
        double[] sides = Array.ConvertAll(Reaches(rank), reach => 2 * reach + 1);
        return sides.Aggregate(1.0, (count, side) => count * side) is > SmallSamples and <= MostSamples
            ? new Shape((int)sides.ElementAtOrDefault(^3) is > 0 and var depth ? depth : 1,
                sides.Length > 1 ? (int)sides[^2] : 1, (int)sides[^1])
            : null;
    }

    public Footprint FootprintFor(int rank)
    {
        long bytes = sizeof(double) * (WideExtents(rank) ?? For(rank).Shape).Length;
        return new(bytes, PassingCopies * bytes + (file is null ? 0 : file.Footprint.Peak + (file.Info.Channels - 1) * bytes));
    }

    /// <summary>How far a named kernel reaches from its centre along each axis; nothing if the name is faulty.</summary>
    private double[] Reaches(int rank)
    {
        string[] parts = word.ToLowerInvariant().Split(':', 2, StringSplitOptions.TrimEntries);
        double[] numbers = parts.Length < 2 ? [] : Array.ConvertAll(parts[1].Split(','), part =>
            double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : double.NaN);
        return (parts[0], numbers) switch
        {
            ("gaussian", [> 0]) => [.. Enumerable.Repeat(OfGaussian(numbers[0]), rank)],
            ("gaussian", [> 0, > 0] or [> 0, > 0, > 0]) => Array.ConvertAll(numbers, OfGaussian),
            ("disk", [> 0 and var radius]) => [Math.Ceiling(radius - 0.5), Math.Ceiling(radius - 0.5)],
            ("motion", [> 0] or [> 0, _]) => OfMotion((numbers[0] + 1) / 2, double.SinCosPi(numbers.ElementAtOrDefault(1) / 180)),
            _ => [],
        };

        static double OfGaussian(double sigma) => Math.Floor(4 * sigma + 0.5);

        static double[] OfMotion(double half, (double Sin, double Cos) along) =>
        [
            Math.Ceiling(half * Math.Abs(along.Sin) + Math.Abs(along.Cos)) - 1,
            Math.Ceiling(half * Math.Abs(along.Cos) + Math.Abs(along.Sin)) - 1,
        ];
    }

    private PointSpread Read(SideFile source)
    {
        Shape shape = source.Info.Shape;
        double[] samples = source.Read().GetFrame<double>();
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
