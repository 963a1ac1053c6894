using System.Runtime.CompilerServices;

namespace GpuAdmm.Imaging;

/// <summary>
/// Makes RGB of JPEG's components as libjpeg does, and so as nearly every viewer shows them. ImageSharp repeats each subsampled
/// chroma value, which leaves steps that total variation would keep as edges; libjpeg interpolates between them.
/// </summary>
internal static class YCbCr
{
    /// <summary>Converts in place. Each chroma value arrives repeated over as many columns and rows as its step.</summary>
    public static void ToRgb(Raster raster, (int X, int Y) blueStep, (int X, int Y) redStep, CancellationToken cancellationToken)
    {
        Chroma? blue = Chroma.Extract(raster, 1, blueStep), red = Chroma.Extract(raster, 2, redStep);
        for (int y = 0; y < raster.Info.Height; y++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Span<byte> row = raster.Row(y);
            blue?.Interpolate(y, row[1..]);
            red?.Interpolate(y, row[2..]);
            Convert(row);
        }
    }

    // JFIF's matrix, in units of 2⁻¹⁶.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Convert(Span<byte> row)
    {
        for (; row.Length >= 3; row = row[3..])
        {
            int luma = (row[0] << 16) + (1 << 15), blue = row[1] - 128, red = row[2] - 128;
            row[0] = Saturate(luma + 91881 * red);
            row[1] = Saturate(luma - 22554 * blue - 46802 * red);
            row[2] = Saturate(luma + 116130 * blue);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte Saturate(int value) => (byte)Math.Clamp(value >> 16, 0, 255);

    /// <summary>A component that has half the resolution along one axis or both.</summary>
    private sealed class Chroma(byte[] samples, int width, int height, int shiftX, int shiftY)
    {
        public static Chroma? Extract(Raster raster, int channel, (int X, int Y) step)
        {
            if (step is not ((2, 1) or (1, 2) or (2, 2)))
            {
                return null;
            }
            int width = (raster.Info.Width - 1) / step.X + 1, height = (raster.Info.Height - 1) / step.Y + 1;
            var samples = new byte[width * height];
            for (int y = 0; y < height; y++)
            {
                ReadOnlySpan<byte> row = raster.Row(y * step.Y);
                for (int x = 0; x < width; x++)
                {
                    samples[y * width + x] = row[3 * step.X * x + channel];
                }
            }
            return new(samples, width, height, step.X - 1, step.Y - 1);
        }

        /// <summary>Weighs the nearer sample 3 to 1 along each axis. The rounding alternates, so that it has no bias.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Interpolate(int y, Span<byte> row)
        {
            ReadOnlySpan<byte> near = samples.AsSpan((y >> shiftY) * width, width);
            ReadOnlySpan<byte> far = samples.AsSpan(Farther(y, shiftY, height) * width, width);
            for (int x = 0; 3 * x < row.Length; x++)
            {
                int a = x >> shiftX, b = Farther(x, shiftX, width);
                int rounding = shiftX == shiftY ? 8 - (x & 1) : 4 + 4 * ((shiftX == 1 ? x : y) & 1);
                row[3 * x] = (byte)((9 * near[a] + 3 * (far[a] + near[b]) + far[b] + rounding) >> 4);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static int Farther(int position, int shift, int extent) =>
            Math.Clamp((position >> shift) + shift * (2 * (position & 1) - 1), 0, extent - 1);
    }
}
