namespace GpuAdmm.Splitting;

/// <summary>Multiplies by a matrix that is diagonal in a basis, and finds the diagonal of one that is.</summary>
/// <remarks>With a wider grid, the basis is that grid's, and images are padded with zeros to fill it.</remarks>
internal sealed class Diagonaliser<T>(Backend<T> backend, Basis basis, Grid grid, Grid? wider = null)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Transforms<T>? transforms = basis == Basis.Samples ? null : backend.PlanTransforms(wider ?? grid);
    private readonly Field<T> padded = (wider ?? grid) == grid ? default : backend.Allocate(wider!.Value.Samples);
    private readonly Field<T> imaginary = basis == Basis.Fourier ? backend.Allocate(grid.Samples) : default;

    private int Volume => grid.Width * grid.Height * grid.Depth;

    /// <summary>Multiplies x in place by the matrix with these eigenvalues, which its images may share.</summary>
    public void Filter(Field<T> x, Field<T> eigenvalues)
    {
        if (padded.Length > 0 && x != padded)
        {
            backend.Clear(padded);
            backend.Run(grid, new Embed<T>(x, padded, new(grid, wider!.Value)));
            Filter(padded, eigenvalues);
            backend.Run(grid, new Crop<T>(padded, x, new(grid, wider.Value)));
            return;
        }
        Forward(x);
        for (long start = 0; start < x.Length; start += eigenvalues.Length)
        {
            backend.Multiply(x.Slice(start, eigenvalues.Length), x.Slice(start, eigenvalues.Length), eigenvalues);
        }
        if (basis == Basis.Cosine)
        {
            transforms!.Cosine(x, inverse: true);
        }
        else if (basis == Basis.Fourier)
        {
            backend.Multiply(imaginary, imaginary, eigenvalues);
            transforms!.Fourier(x, imaginary, inverse: true);
            backend.Set(x, new(1.0 / Volume, x));
        }
    }

    /// <summary>
    /// The eigenvalues of a map, from its response to the sum of all basis vectors. In the Fourier basis that is an impulse.
    /// It stands at the centre, so that a map which is only nearly circulant still gets a fair symbol.
    /// </summary>
    public void Measure(Action<Field<T>, Field<T>> apply, Field<T> scratch, Field<T> eigenvalues)
    {
        var values = new double[grid.Samples];
        int center = (grid.Depth / 2 * grid.Height + grid.Height / 2) * grid.Width + grid.Width / 2;
        var (first, stride) = basis == Basis.Fourier ? (center, Volume) : (0, 1);
        for (long i = first; i < values.Length; i += stride)
        {
            values[i] = 1;
        }
        backend.Write(values, scratch);
        if (basis == Basis.Cosine)
        {
            transforms!.Cosine(scratch, inverse: true);
        }
        apply(scratch, eigenvalues);
        Forward(eigenvalues);
        if (basis == Basis.Fourier)
        {
            backend.Write([.. backend.Read(eigenvalues).Zip(backend.Read(imaginary), double.Hypot)], eigenvalues);
        }
    }

    private void Forward(Field<T> x)
    {
        if (basis == Basis.Cosine)
        {
            transforms!.Cosine(x, inverse: false);
        }
        else if (basis == Basis.Fourier)
        {
            backend.Clear(imaginary);
            transforms!.Fourier(x, imaginary, inverse: false);
        }
    }
}
