namespace GpuAdmm.Imaging;

/// <summary>What a file declares its samples to measure: value = slope × stored + offset.</summary>
internal readonly record struct Calibration(double Slope, double Offset)
{
    public static Calibration Identity => new(1, 0);

    public bool IsIdentity => this == Identity;

    /// <summary>Null unless the numbers can be a calibration, and be inverted.</summary>
    public static Calibration? Create(double slope, double offset) =>
        Math.Abs(slope) is > 1e-150 and < 1e150 && Math.Abs(offset) < 1e150 ? new(slope, offset) : null;

    /// <summary>The same values from other stored numbers, which <paramref name="inner"/> maps to the present ones.</summary>
    public Calibration After(Calibration inner) => new(Slope * inner.Slope, Slope * inner.Offset + Offset);
}
