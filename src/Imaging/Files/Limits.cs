using System.Globalization;

namespace GpuAdmm.Imaging;

/// <summary>Bounds on what a header may claim.</summary>
internal static class Limits
{
    public const int MaxPages = 1 << 20;

    public const int MaxRowBytes = 1 << 30;

    /// <summary>The size of one profile, description or other piece of metadata.</summary>
    public const int MaxMetadataBytes = 64 << 20;

    /// <summary>Deflate spends at least two bits on a run of 258 bytes.</summary>
    public const int MaxDeflateRatio = 1032;

    /// <summary>Zstandard spends at least four bytes on a block of 128 KB.</summary>
    public const int MaxZstandardRatio = 1 << 15;

    public static void CheckPixels(long planes, long height, long width, ReadOptions options)
    {
        if (planes <= 0 || height <= 0 || width <= 0)
        {
            throw new InvalidDataException("the header gives a size of no pixels.");
        }
        if ((double)planes * height * width > options.MaxPixels)
        {
            throw new InvalidDataException(string.Create(CultureInfo.InvariantCulture,
                $"the header claims {(planes > 1 ? $"{planes}x" : "")}{height}x{width} pixels, "
                + $"more than the limit of {options.MaxPixels:N0}."));
        }
        if (planes > int.MaxValue || height > int.MaxValue || width > int.MaxValue)
        {
            throw new InvalidDataException("the header claims an axis that is too long to handle.");
        }
    }

    public static void CheckHeld(long bytes, ReadOptions options)
    {
        if (bytes > options.MaxHeldBytes)
        {
            throw new InvalidDataException(string.Create(CultureInfo.InvariantCulture,
                $"the file has to be held whole, which alone needs at least {(bytes >> 20) + 1}MB of memory, over the budget."));
        }
    }

    /// <summary>The refusal of a file in which no image, or more than one, answers to what was asked for.</summary>
    /// <param name="wanted">The name that was given, if one was.</param>
    /// <param name="images">The images that there are.</param>
    public static InvalidDataException NoSuchImage(string? wanted, List<string> images)
    {
        const int Listed = 20;
        string list = string.Join(", ", images.Take(Listed)) + (images.Count > Listed ? ", and more" : "");
        return new(OneLine(images.Count == 0 ? "the file holds no image."
            : wanted is null ? $"the file holds several images, so a dataset must be chosen: {list}."
            : $"the file has no image '{wanted}'; it holds {list}."));
    }

    /// <summary>Text from a file, fit for a message.</summary>
    public static string OneLine(string text) => string.Concat(text.Take(2000).Select(c => char.IsControl(c) ? '?' : c));

    /// <summary>Refuses a file that is too short to hold what it claims, however well it is compressed.</summary>
    public static void CheckLength(long available, double needed)
    {
        if (available < needed)
        {
            throw new InvalidDataException("the file is truncated: it is too short for the size in its header.");
        }
    }
}
