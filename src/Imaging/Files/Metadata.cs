namespace GpuAdmm.Imaging;

/// <summary>What a file says besides its samples, in a form that no one format owns.</summary>
internal sealed record Metadata
{
    public byte[]? Icc { get; init; }

    /// <summary>EXIF as it is embedded in files: a TIFF structure, from the byte-order mark on.</summary>
    public byte[]? Exif { get; init; }

    public byte[]? Xmp { get; init; }

    public Resolution? Resolution { get; init; }

    /// <summary>The size of a voxel, if the file gives it.</summary>
    public Voxel? Voxel { get; init; }

    /// <summary>The EXIF orientation, 1 to 8. It is 1 once the samples have been turned upright.</summary>
    public int Orientation { get; init; } = 1;

    /// <summary>Whether the first four channels are cyan, magenta, yellow and black inks.</summary>
    public bool IsCmyk { get; init; }

    /// <summary>Where the array that was read had its channels, so that the one written has the same shape.</summary>
    public int? ChannelAxis { get; init; }

    /// <summary>Names the parts of the file that were not read, and that no output can have.</summary>
    public IReadOnlyList<string> Unread { get; init; } = [];

    /// <summary>A sentence on something that had to be guessed.</summary>
    public string? Doubt { get; init; }

    /// <summary>Whether the samples went through lossy compression.</summary>
    public bool IsLossy { get; init; }

    /// <summary>The files that the planes came from, if each had its own.</summary>
    public IReadOnlyList<string>? Slices { get; init; }

    /// <summary>The image that was chosen in each of the <see cref="Slices"/>.</summary>
    public string? Dataset { get; init; }

    /// <summary>The description of a TIFF output that cannot have the input's.</summary>
    public TiffDescription? NewDescription { get; init; }

    /// <summary>What only the format that was read can hold; that format's writer recognises its own.</summary>
    public FormatDetails? Details { get; init; }

    /// <summary>The format that was read, and the extension that its file had.</summary>
    public (FileFormat Format, string Extension)? Source { get; init; }
}

/// <summary>Metadata that belongs to one format.</summary>
internal abstract record FormatDetails
{
    /// <summary>Names what another format would lose, if that is worth a warning.</summary>
    public virtual string? Summary => null;
}

/// <summary>The units of a <see cref="Resolution"/>, numbered as in TIFF.</summary>
internal enum ResolutionUnit
{
    None = 1,
    Inch = 2,
    Centimetre = 3,
}

/// <summary>Pixels to the unit; without a unit, only their ratio has a meaning.</summary>
internal sealed record Resolution(double X, double Y, ResolutionUnit Unit)
{
    /// <summary>Pixels to the metre for each pixel to the unit; 1 where there is no unit.</summary>
    private double PerMetre => Unit switch { ResolutionUnit.Inch => 1 / 0.0254, ResolutionUnit.Centimetre => 100, _ => 1 };

    /// <summary>Whether this says no more than that pixels are square.</summary>
    public bool IsTrivial => Unit == ResolutionUnit.None && X == Y;

    public static Resolution? Create(double x, double y, ResolutionUnit unit) =>
        x > 0 && y > 0 && double.IsFinite(x + y) && unit is >= ResolutionUnit.None and <= ResolutionUnit.Centimetre
            ? new(x, y, unit)
            : null;

    /// <summary>From whole pixels to the metre, which is how PNG and BMP round a whole number of dots to the inch.</summary>
    public static Resolution? FromMetres(double x, double y)
    {
        Resolution? inches = Create(Math.Round(x * 0.0254), Math.Round(y * 0.0254), ResolutionUnit.Inch);
        return inches?.WholePerMetre() == (x, y) ? inches : Create(x / 100, y / 100, ResolutionUnit.Centimetre);
    }

    /// <summary>Whole pixels to the metre; without a unit, whole numbers in the same ratio.</summary>
    public (double X, double Y) WholePerMetre()
    {
        bool fractional = Unit == ResolutionUnit.None && !(double.IsInteger(X) && double.IsInteger(Y));
        double factor = fractional ? 10000 / Math.Max(X, Y) : PerMetre;
        return (Math.Clamp(Math.Round(X * factor), 1, int.MaxValue), Math.Clamp(Math.Round(Y * factor), 1, int.MaxValue));
    }
}

/// <summary>The size of a voxel, in micrometres.</summary>
internal sealed record Voxel(double Z, double Y, double X)
{
    /// <summary>Whether this is a job's spacing, which has no unit, and is no loss to a format that cannot hold it.</summary>
    public bool IsGiven { get; init; }

    /// <summary>Null unless all the sizes make sense.</summary>
    public static Voxel? Create(double z, double y, double x) =>
        Math.Min(z, Math.Min(y, x)) > 1e-30 && Math.Max(z, Math.Max(y, x)) < 1e30 ? new(z, y, x) : null;
}
