using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GpuAdmm.Imaging;

/// <summary>
/// Makes RGB of JPEG's components as libjpeg does, and so as nearly every viewer shows them. ImageSharp repeats each subsampled
/// chroma value, which leaves steps that total variation would keep as edges; libjpeg interpolates between them.
/// </summary>
internal static class YCbCr
{
    /// <summary>Converts in place. Each chroma value arrives repeated over as many columns and rows as its step.</summary>
    public static void ToRgb(
        Raster raster, (int X, int Y) blueStep, (int X, int Y) redStep, int threads, CancellationToken cancellationToken)
    {
        int height = raster.Info.Height, width = raster.Info.Width;
        // Rows 2k − 1 and 2k need only each other, so such pairs are independent. At an edge a row pairs with itself.
        new Bands(height / 2 + 1, 2 * raster.Info.RowBytes).ForEach(threads, pairs =>
        {
            cancellationToken.ThrowIfCancellationRequested();
            int length = width + 2 + Vector<int>.Count;
            int[] upper = new int[length], lower = new int[length], colours = new int[length];
            for (int pair = pairs.Top; pair < pairs.End; pair++)
            {
                int above = Math.Max(2 * pair - 1, 0), below = Math.Min(2 * pair, height - 1);
                Unpack(raster.Row(above), upper);
                Unpack(raster.Row(below), lower);
                ConvertRow(above, upper, lower);
                ConvertRow(below, lower, upper);
            }

            void ConvertRow(int y, int[] own, int[] other)
            {
                Convert(own, new(blueStep, y, own, other), new(redStep, y, own, other), colours.AsSpan(), width);
                Pack(colours, raster.Row(y));
            }
        });
    }

    // JFIF's matrix, in units of 2⁻¹⁶.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Convert(int[] pixels, in Chroma blues, in Chroma reds, Span<int> colours, int width)
    {
        for (int x = 0; x < width; x += Vector<int>.Count)
        {
            Vector<int> luma = (Component(pixels, x, 0) << 16) + new Vector<int>(1 << 15);
            Vector<int> blue = blues.Interpolate(x, 1) - new Vector<int>(128);
            Vector<int> red = reds.Interpolate(x, 2) - new Vector<int>(128);
            Vector<int> rgb = Saturate(luma + 91881 * red)
                | Saturate(luma - 22554 * blue - 46802 * red) << 8
                | Saturate(luma + 116130 * blue) << 16;
            rgb.CopyTo(colours[x..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> Saturate(Vector<int> value) => Vector.Min(Vector.Max(value >> 16, Vector<int>.Zero), new(255));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> Component(int[] pixels, int x, int channel) =>
        new Vector<int>(pixels, x + 1) >> 8 * channel & new Vector<int>(255);

    /// <summary>Gives each pixel a word of its own, and repeats the first and the last beyond the ends of the row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Unpack(ReadOnlySpan<byte> row, Span<int> pixels)
    {
        int next = 1;
        for (; row.Length >= 16; row = row[12..], next += 4)
        {
            Vector128.Shuffle(Vector128.Create(row), Vector128.Create((byte)0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11))
                .AsInt32().CopyTo(pixels[next..]);
        }
        for (; !row.IsEmpty; row = row[3..], next++)
        {
            pixels[next] = row[0] | row[1] << 8 | row[2] << 16;
        }
        (pixels[0], pixels[next]) = (pixels[1], pixels[next - 1]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Pack(ReadOnlySpan<int> pixels, Span<byte> row)
    {
        ReadOnlySpan<byte> words = MemoryMarshal.AsBytes(pixels);
        for (; row.Length >= 16; row = row[12..], words = words[16..])
        {
            Vector128.Shuffle(Vector128.Create(words), Vector128.Create((byte)0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0))
                .CopyTo(row);
        }
        for (; !row.IsEmpty; row = row[3..], words = words[4..])
        {
            (row[0], row[1], row[2]) = (words[0], words[1], words[2]);
        }
    }

    /// <summary>One row of a component. It is interpolated if it has half the resolution along one axis or both.</summary>
    private readonly struct Chroma
    {
        private readonly int[] near, far;
        private readonly int reach;
        private readonly Vector<int> rounding;

        public Chroma((int X, int Y) step, int y, int[] own, int[] other)
        {
            bool across = step is (2, 1 or 2), down = step is (1 or 2, 2);
            (near, far, reach) = (own, down ? other : own, across ? 1 : 0);
            // The rounding alternates, so that it has no bias.
            (int even, int odd) = across ? (down ? (8, 7) : (4, 8)) : y % 2 == 0 ? (4, 4) : (8, 8);
            rounding = Vector.ConditionalSelect(OddColumns, new Vector<int>(odd), new Vector<int>(even));
        }

        private static Vector<int> OddColumns
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => Vector.AsVectorInt32(new Vector<long>(-1L << 32));
        }

        /// <summary>Weighs the nearer sample 3 to 1 along each axis.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<int> Interpolate(int x, int channel) =>
            (3 * Along(near, x, channel) + Along(far, x, channel) + rounding) >> 4;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private Vector<int> Along(int[] row, int x, int channel) => 3 * Component(row, x, channel)
            + Vector.ConditionalSelect(OddColumns, Component(row, x + reach, channel), Component(row, x - reach, channel));
    }
}
