namespace GpuAdmm.Imaging;

/// <summary>What a file says besides its samples, in a form that no one format owns.</summary>
internal sealed record Metadata
{
    public byte[]? Icc { get; init; }

    /// <summary>EXIF as it is embedded in files: a TIFF structure, from the byte-order mark on.</summary>
    public byte[]? Exif { get; init; }

    public byte[]? Xmp { get; init; }

    public Resolution? Resolution { get; init; }

    /// <summary>The calibration of an ImageJ or OME file.</summary>
    public Voxel? Voxel { get; init; }

    /// <summary>The EXIF orientation, 1 to 8. It is 1 once the samples have been turned upright.</summary>
    public int Orientation { get; init; } = 1;

    /// <summary>Whether the first four channels are cyan, magenta, yellow and black inks.</summary>
    public bool IsCmyk { get; init; }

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

/// <summary>The size of a voxel, in any one unit.</summary>
internal sealed record Voxel(double Z, double Y, double X);
