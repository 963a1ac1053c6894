using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GpuAdmm.Solvers;

/// <summary>The orthonormal cosine transform of a block of up to 8×8 samples, stored in rows of 8, and its bands.</summary>
internal sealed class BlockSpectrum
{
    public const int Side = 8, Area = Side * Side;

    private readonly int rows;
    private readonly double[] down, across;

    public BlockSpectrum(int rows, int columns)
    {
        (this.rows, down, across) = (rows, Cosines(rows), Cosines(columns));
        int half = (rows + columns) / 2;
        (Low, Middle, High) = (Band(1, half), Band(3, 5), Band(half, 2 * Side));

        int[] Band(int first, int end)
        {
            var band = new int[Area];
            int count = 0;
            for (int i = 0; i < rows * columns; i++)
            {
                band[count] = i / columns * Side + i % columns;
                count += i / columns + i % columns >= first && i / columns + i % columns < end ? 1 : 0;
            }
            return band[..count];
        }
    }

    /// <summary>The places of the lower half of the frequencies, without the mean.</summary>
    public int[] Low { get; }

    /// <summary>Those around a quarter of the highest frequency, which compression and demosaicing leave.</summary>
    public int[] Middle { get; }

    /// <summary>The upper half.</summary>
    public int[] High { get; }

    /// <summary>The mean square in one band, over the blocks of all channels.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double Power(ReadOnlySpan<double> blocks, int[] band)
    {
        double sum = 0;
        for (int start = 0; start < blocks.Length; start += Area)
        {
            foreach (int place in band)
            {
                sum += blocks[start + place] * blocks[start + place];
            }
        }
        return sum / Math.Max(band.Length * (blocks.Length / Area), 1);
    }

    /// <summary>Replaces a block by its transform, times the scale.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Transform(Span<double> block, double scale)
    {
        Span<Vector512<double>> lines = stackalloc Vector512<double>[Side];
        for (int y = 0; y < rows; y++)
        {
            for (int x = 0; x < Side; x++)
            {
                lines[y] += block[y * Side + x] * scale * Vector512.Create(across, x * Side);
            }
        }
        var result = MemoryMarshal.Cast<double, Vector512<double>>(block);
        for (int i = 0; i < rows; i++)
        {
            var sum = Vector512<double>.Zero;
            for (int y = 0; y < rows; y++)
            {
                sum += down[y * Side + i] * lines[y];
            }
            result[i] = sum;
        }
    }

    // Row x holds every basis function's value at x.
    private static double[] Cosines(int n)
    {
        var basis = new double[Area];
        for (int i = 0; i < n * n; i++)
        {
            int x = i / n, k = i % n;
            basis[x * Side + k] = Math.Sqrt((k == 0 ? 1.0 : 2.0) / n) * Math.Cos(Math.PI * k * (x + 0.5) / n);
        }
        return basis;
    }
}
