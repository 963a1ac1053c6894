using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// A bound on KᵀK that the cosine transform diagonalises. The sum of KᵀK over every mirror image of the stencil is diagonal
/// there, with the sum of their |ĥ|² as its symbol, and K is one of its terms. Each distinct image is counted once, so a
/// symmetric stencil with mirrored borders gets KᵀK exactly. The valid part of a convolution only drops rows of K.
/// </summary>
internal static class BlurSpectrum
{
    public static double[] Bound(Stencil stencil, Grid grid, CancellationToken cancellation = default)
    {
        var bound = new double[(long)grid.Width * grid.Height * grid.Depth];
        double distinct = 8.0 / stencil.Symmetries;
        // The mean of |ĥ|² over the mirror images is the sum of the squares of the cosine and sine parts of ĥ.
        var parts = Parts(stencil.Weights, 1, stencil.Width, grid.Width, cancellation)
            .SelectMany(part => Parts(part, grid.Width, stencil.Height, grid.Height, cancellation))
            .SelectMany(part => Parts(part, grid.Width * grid.Height, stencil.Depth, grid.Depth, cancellation));
        foreach (double[] part in parts)
        {
            TensorPrimitives.MultiplyAdd(part, part, bound, bound);
        }
        TensorPrimitives.Multiply(bound, distinct, bound);
        return bound;
    }

    /// <summary>
    /// The cosine and the sine series along the axis with this stride, about its middle. One that vanishes is left out.
    /// </summary>
    private static IEnumerable<double[]> Parts(
        double[] values, int stride, int taps, int frequencies, CancellationToken cancellation)
    {
        var (layers, wave) = (values.Length / stride / taps, new double[taps]);
        for (int phase = 0; phase < Math.Min(taps, 2); phase++)
        {
            var part = new double[layers * frequencies * stride];
            for (int k = 0; k < frequencies; k++)
            {
                cancellation.ThrowIfCancellationRequested();
                for (int tap = 0; tap < taps; tap++)
                {
                    wave[tap] = double.CosPi(k * (tap - (taps - 1) / 2.0) / frequencies - phase / 2.0);
                }
                for (int layer = 0; layer < layers; layer++)
                {
                    var rows = values.AsSpan(layer * taps * stride, taps * stride);
                    Combine(rows, wave, part.AsSpan((layer * frequencies + k) * stride, stride));
                }
            }
            if (TensorPrimitives.Norm<double>(part) > 1e-12 * TensorPrimitives.Norm<double>(values))
            {
                yield return part;
            }
        }
    }

    /// <summary>Adds Σ factorᵢ·rowᵢ to the sum, with the vectors along whichever way the memory runs.</summary>
    private static void Combine(ReadOnlySpan<double> rows, ReadOnlySpan<double> factors, Span<double> sum)
    {
        if (sum.Length == 1)
        {
            sum[0] += TensorPrimitives.Dot(rows, factors);
            return;
        }
        for (int i = 0; i < factors.Length; i++)
        {
            TensorPrimitives.MultiplyAdd(rows.Slice(i * sum.Length, sum.Length), factors[i], sum, sum);
        }
    }
}
