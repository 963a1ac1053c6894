namespace GpuAdmm.Solvers;

/// <summary>
/// The valid part of a convolution by the FFT. What wraps around never reaches that part, so no padding is needed.
/// </summary>
internal sealed class FourierConvolution<T> : BoundOperator<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> backend;
    private readonly Grid input, output, torus;
    private readonly Transforms<T> transforms;
    private readonly Field<T> real, imaginary, response;

    public FourierConvolution(Operator source, Backend<T> backend, Grid input, Stencil stencil) : base(source, backend)
    {
        (this.backend, this.input, output, torus) = (backend, input, stencil.Shrunk(input), input.Smooth());
        (real, imaginary, transforms) =
            (backend.Allocate(torus.Samples), backend.Allocate(torus.Samples), backend.PlanTransforms(torus));

        var (one, taps) = (torus with { Batch = 1 }, new Grid(stencil.Width, stencil.Height, stencil.Depth));
        var weights = backend.Allocate(Array.ConvertAll(stencil.Weights, weight => T.CreateTruncating(weight / one.Sites)));
        backend.Run(taps, new Embed<T>(weights, real, new(taps, torus)));
        transforms.Fourier(real, imaginary, inverse: false);
        response = backend.Allocate(2 * one.Sites);
        backend.Run(one, new Crop<T>(real, response, new(one, one)));
        backend.Run(one, new Crop<T>(imaginary, response.Slice(one.Sites, one.Sites), new(one, one)));
    }

    public override void Apply(Field<T> x, Field<T> y) => Filter(x, input, y, output, T.NegativeOne);

    public override void Adjoint(Field<T> y, Field<T> x) => Filter(y, output, x, input, T.One);

    private void Filter(Field<T> source, Grid from, Field<T> target, Grid to, T sign)
    {
        backend.Clear(real);
        backend.Clear(imaginary);
        backend.Run(from, new Embed<T>(source, real, new(from, torus)));
        transforms.Fourier(real, imaginary, inverse: false);
        backend.Run(torus with { Batch = 1, Channels = torus.Batch }, new Multiply(real, imaginary, response, sign));
        transforms.Fourier(real, imaginary, inverse: true);
        backend.Run(to, new Crop<T>(real, target, new(to, torus)));
    }

    /// <summary>Multiplies every image's spectrum by the response, or for a sign of −1 by its conjugate.</summary>
    private readonly struct Multiply(Field<T> real, Field<T> imaginary, Field<T> response, T sign) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V a = site.Load(response, 0), b = V.Of(sign) * site.Load(response, 1);
            for (int c = 0; c < site.Channels; c++)
            {
                V x = site.Load(real, c), y = site.Load(imaginary, c);
                site.Store(real, c, a * x - b * y);
                site.Store(imaginary, c, a * y + b * x);
            }
        }
    }
}
