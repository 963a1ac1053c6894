using System.Diagnostics.CodeAnalysis;

namespace GpuAdmm.Imaging;

/// <summary>The type in which a file stores its samples.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "The members stand for the types they are named after.")]
public enum SampleType
{
    /// <summary>Unsigned integers of up to 8 bits.</summary>
    UInt8,

    /// <summary>Signed 8-bit integers.</summary>
    Int8,

    /// <summary>Unsigned integers of up to 16 bits.</summary>
    UInt16,

    /// <summary>Signed 16-bit integers.</summary>
    Int16,

    /// <summary>Unsigned integers of up to 32 bits.</summary>
    UInt32,

    /// <summary>Signed 32-bit integers.</summary>
    Int32,

    /// <summary>Unsigned 64-bit integers.</summary>
    UInt64,

    /// <summary>Signed 64-bit integers.</summary>
    Int64,

    /// <summary>Half-precision floating point.</summary>
    Float16,

    /// <summary>Single-precision floating point.</summary>
    Float32,

    /// <summary>Double-precision floating point.</summary>
    Float64,
}
