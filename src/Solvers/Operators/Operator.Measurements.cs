namespace GpuAdmm.Splitting;

public abstract partial class Operator
{
    /// <summary>
    /// The unitary discrete Fourier transform of a complex image, along every axis. Both x and the result are the real parts
    /// followed by the imaginary parts, and frequencies are in the order of <c>numpy.fft.fftn</c>, with 0 first.
    /// </summary>
    /// <param name="shape">The shape of x, with two channels: the real and the imaginary part.</param>
    /// <param name="sampled">For each frequency, whether it is measured; the others give 0. Empty measures all.</param>
    public static Operator Fourier(Shape shape, ReadOnlySpan<bool> sampled = default)
    {
        Require.NotEmpty(shape);
        Require.That(shape.Channels == 2, nameof(shape), $"A complex image has 2 channels, not {shape.Channels}.");
        Require.Length(sampled.IsEmpty ? shape.Pixels : sampled.Length, shape.Pixels, nameof(sampled));
        return ForSpans(new FourierSampling(Grid.Of(shape with { Channels = 1 }), sampled.ToArray()));
    }

    /// <summary>The mean of each block of pixels, as a coarser sensor records it.</summary>
    /// <param name="shape">The shape of x. Each axis longer than 1 must be a multiple of the factor.</param>
    /// <param name="factor">A block's extent along each such axis.</param>
    public static Operator Downsample(Shape shape, int factor)
    {
        Require.NotEmpty(shape);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(factor);
        int Shrunk(int extent)
        {
            Require.That(extent == 1 || extent % factor == 0, nameof(factor),
                $"The shape {shape} is not a multiple of {factor}.");
            return Math.Max(extent / factor, 1);
        }
        var fine = Grid.Of(shape).Planes();
        return ForSpans(new Downsampling(fine, new(Shrunk(shape.Width), Shrunk(shape.Height), Shrunk(shape.Depth), fine.Batch)));
    }

    /// <summary>
    /// <see cref="ScanGeometry.Project"/> as an operator, from <see cref="ScanGeometry.ImageShape"/> to
    /// <see cref="ScanGeometry.SinogramShape"/>. It does not hold the image at 0 outside the circle.
    /// </summary>
    public static Operator Projection(ScanGeometry beam)
    {
        ArgumentNullException.ThrowIfNull(beam);
        int planes = checked(beam.ImageShape.Depth * beam.ImageShape.Channels);
        return ForSpans(new Transposition(new(beam.Detectors, beam.Views, Batch: planes)) * new Projection(beam));
    }
}
