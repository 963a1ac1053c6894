using System.Numerics;
using System.Runtime.CompilerServices;
using SixLabors.ImageSharp.PixelFormats;

namespace GpuAdmm.Imaging;

/// <summary>The samples in one of ImageSharp's pixels: integers scaled to [0, 1], and floats as they are.</summary>
internal static class PixelLayout<TPixel> where TPixel : unmanaged, IPixel<TPixel>
{
    /// <summary>The leading components of the pixel's vector that hold colour. The last component is alpha.</summary>
    public static int Channels => default(TPixel) switch
    {
        A8 or L8 or L16 or La16 or La32 or HalfSingle => 1,
        Rg32 or HalfVector2 or NormalizedByte2 or NormalizedShort2 or Short2 => 2,
        _ => 3,
    };

    private static bool IsHalf =>
        typeof(TPixel) == typeof(HalfSingle) || typeof(TPixel) == typeof(HalfVector2) || typeof(TPixel) == typeof(HalfVector4);

    public static bool IsHidden(TPixel pixel) => pixel.ToScaledVector4().W <= 0;

    public static void Read(TPixel pixel, Span<float> samples)
    {
        Vector4 vector = VectorOf(pixel);
        for (int c = 0; c < samples.Length; c++)
        {
            samples[c] = vector[c];
        }
    }

    /// <summary>Stores colour, rounded and saturated, and keeps alpha.</summary>
    public static void Write(ReadOnlySpan<float> samples, ref TPixel pixel)
    {
        Vector4 old = VectorOf(pixel), vector = old;
        for (int c = 0; c < samples.Length; c++)
        {
            vector[c] = samples[c];
        }
        if (vector == old)
        {
            return;
        }
        // ImageSharp's own conversions clamp floats to [0, 1], and find grey from three channels with a loss of rounding.
        if (typeof(TPixel) == typeof(RgbaVector))
        {
            Unsafe.As<TPixel, Vector4>(ref pixel) = vector;
        }
        else if (typeof(TPixel) == typeof(L8) || typeof(TPixel) == typeof(La16))
        {
            Unsafe.As<TPixel, byte>(ref pixel) = byte.CreateSaturating(MathF.Round(vector.X * byte.MaxValue));
        }
        else if (typeof(TPixel) == typeof(L16) || typeof(TPixel) == typeof(La32))
        {
            Unsafe.As<TPixel, ushort>(ref pixel) = ushort.CreateSaturating(MathF.Round(vector.X * ushort.MaxValue));
        }
        else if (IsHalf)
        {
            pixel.FromVector4(vector);
        }
        else
        {
            pixel.FromScaledVector4(vector);
        }
    }

    private static Vector4 VectorOf(TPixel pixel) => IsHalf ? pixel.ToVector4() : pixel.ToScaledVector4();
}
