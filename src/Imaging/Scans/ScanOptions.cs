namespace GpuAdmm.Imaging;

/// <summary>How to read a CT scan. Whatever is left null comes from the file, or has the default of a plain sinogram.</summary>
public sealed record ScanOptions
{
    /// <summary>
    /// A file, a folder or a pattern of pictures taken with no object. With a flat field the scan is raw: its samples are
    /// intensities. An HDF5 file in the Data Exchange layout brings its own.
    /// </summary>
    public string? Flat { get; init; }

    /// <summary>One level for the whole flat field, in the file's counts. NaN measures it at the detector's ends.</summary>
    public double? FlatLevel { get; init; }

    /// <summary>A file, a folder or a pattern of pictures taken with no beam.</summary>
    public string? Dark { get; init; }

    /// <summary>
    /// The axis that counts angles, from 0, or from the end if negative. Of the others the last counts detectors. By default it
    /// is the first of a raw stack's three, and otherwise the last.
    /// </summary>
    public int? AngleAxis { get; init; }

    /// <summary>The angle of each view, in degrees.</summary>
    public IReadOnlyList<double>? Angles { get; init; }

    /// <summary>The angles of the first view and of the last, in degrees, if the others lie evenly between.</summary>
    public (double First, double Last)? AngleRange { get; init; }

    /// <summary>Whether the angles in the file itself are radians, where it does not say.</summary>
    public bool Radians { get; init; }

    /// <summary>The detector index of the axis. NaN finds it, which is the default for a raw scan.</summary>
    public double? Center { get; init; }

    /// <summary>Null is a parallel beam.</summary>
    public FanBeam? Fan { get; init; }

    /// <inheritdoc cref="ScanGeometry.Circle"/>
    public bool Circle { get; init; } = true;

    /// <summary>Whether to apply <see cref="Sinogram.RemoveStripes"/>.</summary>
    public bool RemoveStripes { get; init; }

    /// <summary>How to read the file, or the folder of projections.</summary>
    public ReadOptions Read { get; init => field = value ?? throw new ArgumentNullException(nameof(Read)); } = new();
}
