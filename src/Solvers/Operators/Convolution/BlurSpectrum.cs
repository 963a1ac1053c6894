using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// A bound on KᵀK that the cosine transform diagonalises. The sum of KᵀK over every mirror image of the stencil is diagonal
/// there, with the sum of their |ĥ|² as its symbol, and K is one of its terms. Each distinct image is counted once, so a
/// symmetric stencil with mirrored borders gets KᵀK exactly. The valid part of a convolution only drops rows of K.
/// </summary>
internal static class BlurSpectrum
{
    /// <summary>The symbol, row by row. One array is used for all of them.</summary>
    public static IEnumerable<double[]> Rows(Stencil stencil, Grid grid, CancellationToken cancellation = default)
    {
        double distinct = 8.0 / stencil.Symmetries;
        var (row, part) = (new double[grid.Width], new double[grid.Width]);
        // The mean of |ĥ|² over the mirror images is the sum of the squares of the cosine and sine parts of ĥ.
        double[][] alongX = [.. Enumerable.Range(0, 2).Select(phase => SeriesOfRows(stencil, grid.Width, phase, cancellation))
            .Where(series => TensorPrimitives.Norm<double>(series) > 1e-12 * TensorPrimitives.Norm<double>(stencil.Weights))];
        double[][] slices = [.. Enumerable.Range(0, alongX.Length * Math.Min(stencil.Depth, 2))
            .Select(_ => new double[stencil.Height * grid.Width])];
        for (int z = 0; z < grid.Depth; z++)
        {
            var pairs = alongX.SelectMany(series => Waves(stencil.Depth, z, grid.Depth).Select(wave => (series, wave)));
            foreach (var ((series, wave), slice) in pairs.Zip(slices))
            {
                Combine(series, wave, slice);
            }
            for (int y = 0; y < grid.Height; y++)
            {
                cancellation.ThrowIfCancellationRequested();
                Array.Clear(row);
                foreach (var (slice, wave) in Waves(stencil.Height, y, grid.Height)
                    .SelectMany(wave => slices.Select(s => (s, wave))))
                {
                    TensorPrimitives.MultiplyAdd(Combine(slice, wave, part), part, row, row);
                }
                TensorPrimitives.Multiply(row, distinct, row);
                yield return row;
            }
        }
    }

    private static double[] SeriesOfRows(Stencil stencil, int frequencies, int phase, CancellationToken cancellation)
    {
        var series = new double[(long)stencil.Height * stencil.Depth * frequencies];
        for (int k = 0; k < frequencies; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            double[] wave = Wave(stencil.Width, k, frequencies, phase);
            for (int row = 0; row < stencil.Height * stencil.Depth; row++)
            {
                series[row * frequencies + k] =
                    TensorPrimitives.Dot<double>(stencil.Weights.AsSpan(row * wave.Length, wave.Length), wave);
            }
        }
        return series;
    }

    /// <summary>The cosine and, unless there is one tap, the sine of a frequency, about the middle of the taps.</summary>
    private static IEnumerable<double[]> Waves(int taps, int k, int frequencies) =>
        Enumerable.Range(0, Math.Min(taps, 2)).Select(phase => Wave(taps, k, frequencies, phase));

    private static double[] Wave(int taps, int k, int frequencies, int phase) =>
        [.. Enumerable.Range(0, taps).Select(tap => double.CosPi(k * (tap - (taps - 1) / 2.0) / frequencies - phase / 2.0))];

    /// <summary>sum = Σ factorᵢ·rowᵢ.</summary>
    private static double[] Combine(double[] rows, double[] factors, double[] sum)
    {
        Array.Clear(sum);
        for (int i = 0; i < factors.Length; i++)
        {
            TensorPrimitives.MultiplyAdd(rows.AsSpan(i * sum.Length, sum.Length), factors[i], sum, sum);
        }
        return sum;
    }
}
