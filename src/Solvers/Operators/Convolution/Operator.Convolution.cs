namespace GpuAdmm.Splitting;

public abstract partial class Operator
{
    /// <summary>
    /// Convolution of every channel, with borders mirrored about the pixel edge and the kernel's centre at index size / 2, as
    /// in <c>scipy.ndimage.convolve(mode="reflect")</c>. A large kernel goes through the FFT.
    /// </summary>
    /// <param name="shape">The shape of x, and of the result.</param>
    /// <param name="kernel">The kernel, row-major. It is not normalised.</param>
    /// <param name="kernelShape">Its extents.</param>
    public static Operator Convolution(Shape shape, ReadOnlySpan<double> kernel, Shape kernelShape) =>
        ForSpans(new ReflectedConvolution(Grid.Of(shape), StencilFor(shape, kernel, kernelShape)));

    /// <summary>
    /// The part of a convolution that reads nothing beyond the borders. Each axis is shorter by the kernel's less 1.
    /// </summary>
    /// <param name="shape">The shape of x.</param>
    /// <param name="kernel">The kernel, row-major. It is not normalised.</param>
    /// <param name="kernelShape">Its extents.</param>
    public static Operator ValidConvolution(Shape shape, ReadOnlySpan<double> kernel, Shape kernelShape)
    {
        var stencil = StencilFor(shape, kernel, kernelShape);
        Require.That(
            stencil.Width <= shape.Width && stencil.Height <= shape.Height && stencil.Depth <= shape.Depth, nameof(kernel),
            $"The kernel of {kernelShape} does not fit inside the image of {shape}.");
        return ForSpans(new ValidConvolution(Grid.Of(shape), stencil));
    }

    private static Stencil StencilFor(Shape shape, ReadOnlySpan<double> kernel, Shape kernelShape)
    {
        Require.NotEmpty(shape);
        Require.Fits(kernel, kernelShape);
        Require.That(kernelShape.Channels == 1, nameof(kernelShape), $"A kernel has one channel, not {kernelShape.Channels}.");
        Require.That(kernel.ContainsAnyExcept(0), nameof(kernel), $"The kernel is 0 everywhere.");
        return Stencil.Of(Require.FiniteCopy(kernel), kernelShape);
    }
}
