namespace GpuAdmm.Splitting;

/// <summary>Bounds the largest eigenvalue of a positive semidefinite map, in far fewer products than power iteration.</summary>
internal sealed class Lanczos<T>(Backend<T> backend, long length) where T : unmanaged, IFloatingPointIeee754<T>
{
    // Ritz values approach from below, after k steps to within about (log(n) / 4k)².
    private const int Steps = 30;
    private const double Margin = 1.04;

    private readonly Field<T> start = backend.Noise(length);
    private readonly Field<T>[] work = [backend.Allocate(length), backend.Allocate(length), backend.Allocate(length)];

    /// <param name="apply">Writes the map of its first argument to its second.</param>
    public double Bound(Action<Field<T>, Field<T>> apply)
    {
        var (before, now, next) = (work[0], work[1], work[2]);
        List<double> diagonal = [], beside = [0];
        backend.Clear(before);
        backend.Set(now, new(1 / backend.Norm(start), start));
        while (diagonal.Count < Steps)
        {
            apply(now, next);
            diagonal.Add(backend.Dot(now, next));
            backend.Set(next, new(1, next, -diagonal[^1], now, -beside[^1], before));
            beside.Add(backend.Norm(next));
            if (!(beside[^1] > 100 * Precision<T>.Epsilon * diagonal[0]))
            {
                break;
            }
            backend.Set(before, new(1 / beside[^1], next));
            (before, now) = (now, before);
        }
        return Margin * Largest(diagonal, beside);
    }

    // Bisection: a shift lies above the spectrum of the tridiagonal matrix when all its pivots are positive.
    private static double Largest(List<double> diagonal, List<double> beside)
    {
        double low = 0, high = diagonal.Max() + 2 * beside.Max();
        for (int halvings = 0; halvings < 40; halvings++)
        {
            double shift = (low + high) / 2, pivot = 1;
            for (int i = 0; i < diagonal.Count && pivot > 0; i++)
            {
                pivot = shift - diagonal[i] - beside[i] * beside[i] / pivot;
            }
            (low, high) = pivot > 0 ? (low, shift) : (shift, high);
        }
        return high;
    }
}
