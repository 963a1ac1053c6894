namespace GpuAdmm.Splitting;

/// <summary>
/// The unitary DFT of a complex image, whose two planes are its parts, with the frequencies not sampled set to 0.
/// </summary>
internal sealed class FourierSampling(Grid plane, bool[] sampled) : Operator(2 * plane.Sites, 2 * plane.Sites)
{
    internal override double? Tightness { get; } = sampled.Contains(false) ? null : 1;

    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        long n = plane.Sites;
        var (transforms, factors) = (backend.PlanTransforms(plane), backend.Allocate(n));
        backend.WriteRows(Tabulation.Rows(
            plane.Rows, plane.Width, (y, x) => sampled is [] || sampled[y * plane.Width + x] ? 1 / Math.Sqrt(n) : 0), factors);
        void Weigh(Field<T> from, Field<T> to)
        {
            backend.Multiply(to.Slice(0, n), from, factors);
            backend.Multiply(to.Slice(n, n), from.Slice(n, n), factors);
        }
        return new Delegated<T>(this, backend, (x, y) =>
        {
            backend.Copy(x, y);
            transforms.Fourier(y.Slice(0, n), y.Slice(n, n), inverse: false);
            Weigh(y, y);
        }, (y, x) =>
        {
            Weigh(y, x);
            transforms.Fourier(x.Slice(0, n), x.Slice(n, n), inverse: true);
        });
    }

    private protected override double BoundNorm() => 1;
}
