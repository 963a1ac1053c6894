using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Row = System.Runtime.Intrinsics.Vector512<float>;

namespace GpuAdmm.Solvers;

/// <summary>
/// The orthonormal cosine transform of a block of up to 16×16 samples, stored in rows of 16. Its frequencies fall into rings, and
/// each ring into two halves that alternate around it. Stationary Gaussian noise of any spectrum is independent in the two.
/// </summary>
internal sealed class BlockSpectrum
{
    public const int Side = 16, Area = Side * Side, Rings = 6;

    private static readonly double[] Radii = [2.3, 4.1, 6.5, 10, 14.5];

    private readonly int rows;
    private readonly float[] down, across, downInverse, acrossInverse;
    private readonly int[][] bands = new int[2 * Rings][];

    // For each band, 1 / its size at its places.
    private readonly float[] masks = new float[2 * Rings * Area];

    public BlockSpectrum(int rows, int columns)
    {
        (this.rows, IsWhole) = (rows, rows * columns == Area);
        (down, across) = (Cosines(rows, inverse: false), Cosines(columns, inverse: false));
        (downInverse, acrossInverse) = (Cosines(rows, inverse: true), Cosines(columns, inverse: true));
        var (places, keys) = (new int[rows * columns - 1], new double[rows * columns - 1]);
        for (int i = 0; i < places.Length; i++)
        {
            var (y, x) = Math.DivRem(i + 1, columns);
            double radius = Side * double.Hypot((double)y / rows, (double)x / columns) * (rows == 1 ? Math.Sqrt(2) : 1);
            int ring = 0;
            while (ring < Radii.Length && radius >= Radii[ring])
            {
                ring++;
            }
            ring = IsWhole ? ring : ring <= 3 ? 0 : Rings - 1;
            (places[i], RingAt[y * Side + x]) = (y * Side + x, ring);
            keys[i] = 2 * ring + Math.Atan2(y, x) + 1e-3 * radius;
        }
        places = Ranking.Of(keys, places);
        for (int band = 0; band < bands.Length; band++)
        {
            // The lowest ring is never measured, and a thin block has too few frequencies to halve.
            var (half, ring) = Math.DivRem(band, Rings);
            var (members, count, turn) = (new int[places.Length + 1], 0, 0);
            foreach (int place in places)
            {
                members[count] = place;
                count += RingAt[place] == ring && (!IsWhole || ring == 0 || turn++ % 2 == half) ? 1 : 0;
            }
            foreach (int place in bands[band] = members[..count])
            {
                masks[band * Area + place] = 1f / count;
            }
        }
    }

    /// <summary>
    /// Whether the block is 16×16. A thinner one has only the lowest ring and the highest, which share all its frequencies.
    /// </summary>
    public bool IsWhole { get; }

    /// <summary>The ring of each place but the mean's, which is the first.</summary>
    public int[] RingAt { get; } = new int[Area];

    /// <summary>The places in one half of a ring.</summary>
    public int[] Band(int half, int ring) => bands[half * Rings + ring];

    /// <summary>The mean of a block over each band: the rings of one half, and then those of the other.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Means(ReadOnlySpan<float> block, Span<float> means)
    {
        ReadOnlySpan<Row> lines = MemoryMarshal.Cast<float, Row>(block), mask = MemoryMarshal.Cast<float, Row>(masks);
        for (int band = 0; band < 2 * Rings; band++)
        {
            Row sum = Row.Zero;
            for (int y = 0, end = IsWhole && band % Rings < Rings - 1 ? (int)Radii[band % Rings] + 1 : rows; y < end; y++)
            {
                sum += lines[y] * mask[band * Side + y];
            }
            means[band] = Vector512.Sum(sum);
        }
    }

    public void Transform(Span<float> block) => Multiply(down, block, across);

    public void Invert(Span<float> block) => Multiply(downInverse, block, acrossInverse);

    // Row x holds every basis function's value at x; or for the inverse, row k holds the k-th function.
    private static float[] Cosines(int n, bool inverse)
    {
        var basis = new float[Area];
        for (int i = 0; i < n * n; i++)
        {
            var (x, k) = Math.DivRem(i, n);
            basis[inverse ? k * Side + x : x * Side + k] =
                (float)(Math.Sqrt((k == 0 ? 1.0 : 2.0) / n) * double.CosPi(k * (x + 0.5) / n));
        }
        return basis;
    }

    /// <summary>block = leftᵀ·block·right.</summary>
    private void Multiply(float[] left, Span<float> block, float[] right)
    {
        Span<float> inner = stackalloc float[Area];
        Product(block, Side, 1, right, inner);
        Product(left, 1, Side, inner, block);
    }

    /// <summary>
    /// result = a·b, where a[i, j] lies at i·rowStep + j·columnStep. Four rows go at once, to hide the adder's delay.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private unsafe void Product(ReadOnlySpan<float> a, int rowStep, int columnStep, ReadOnlySpan<float> b, Span<float> result)
    {
        ReadOnlySpan<Row> lines = MemoryMarshal.Cast<float, Row>(b)[..Side];
        Span<Row> target = MemoryMarshal.Cast<float, Row>(result);
        fixed (float* first = a[..Area])
        {
            for (int i = 0; i < rows; i += 4)
            {
                Row r0 = Row.Zero, r1 = Row.Zero, r2 = Row.Zero, r3 = Row.Zero;
                float* entry = first + i * rowStep;
                foreach (Row line in lines)
                {
                    r0 += entry[0] * line;
                    r1 += entry[rowStep] * line;
                    r2 += entry[2 * rowStep] * line;
                    r3 += entry[3 * rowStep] * line;
                    entry += columnStep;
                }
                (target[i], target[i + 1], target[i + 2], target[i + 3]) = (r0, r1, r2, r3);
            }
        }
    }
}
