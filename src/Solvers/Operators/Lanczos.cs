namespace GpuAdmm.Splitting;

/// <summary>Bounds the largest eigenvalue of a positive semidefinite map, in far fewer products than power iteration.</summary>
internal sealed class Lanczos<T>(Backend<T> backend, long length) where T : unmanaged, IFloatingPointIeee754<T>
{
    // Ritz values approach from below, after k steps to within about (log(n) / 4k)².
    private const int Steps = 30, FewestSteps = 4;
    private const double Margin = 1.04, EarlyMargin = 1.15, Settled = 1.025;

    private readonly Field<T> start = backend.Noise(length);
    private readonly Field<T>[] work = [backend.Allocate(length), backend.Allocate(length), backend.Allocate(length)];

    // Four sums for each coefficient: ‖start‖², and then each step's α and β². They stay on the device, so no step waits.
    private readonly Field<T> coefficients = backend.Allocate(4 * (2 * Steps + 1));

    /// <param name="apply">Writes the map of its first argument to its second.</param>
    /// <param name="guess">
    /// The rows of a vector that is likely near the largest eigenvector. From one, the products end once the estimate settles.
    /// </param>
    public double Bound(Action<Field<T>, Field<T>> apply, IEnumerable<double[]>? guess = null)
    {
        var (before, now, next, grid) = (work[0], work[1], work[2], Grid.Flat(length));
        if (guess is not null)
        {
            backend.WriteRows(guess, start);
        }
        backend.Clear(before);
        backend.SumInto(grid, new Dot(start, start), Coefficient(0));
        backend.Run(grid, new Normalise(start, now, Coefficient(0)));
        for (int steps = 1; ; steps++)
        {
            apply(now, next);
            backend.SumInto(grid, new Dot(now, next), Coefficient(2 * steps - 1));
            backend.SumInto(grid, new Orthogonalise(before, now, next, Coefficient(2 * steps - 2), Coefficient(2 * steps - 1)),
                Coefficient(2 * steps));
            bool mayHaveSettled = guess is not null && steps >= FewestSteps;
            if (steps is 2 or Steps || mayHaveSettled)
            {
                var (diagonal, beside) = Tridiagonal(steps);
                double largest = Largest(diagonal, beside);
                // A map with one or two eigenvalues is done early.
                if (steps == Steps || beside[^1] == 0)
                {
                    return Margin * largest;
                }
                if (mayHaveSettled && largest < Settled * Largest(diagonal[..^1], beside))
                {
                    return EarlyMargin * largest;
                }
            }
            backend.Run(grid, new Normalise(next, before, Coefficient(2 * steps)));
            (before, now) = (now, before);
        }
    }

    private Field<T> Coefficient(int index) => coefficients.Slice(4 * index, 4);

    /// <summary>The matrix so far, up to the first β that is mere rounding, which counts as 0.</summary>
    private (List<double> Diagonal, List<double> Beside) Tridiagonal(int steps)
    {
        double[] sums = backend.Read(coefficients);
        List<double> diagonal = [], beside = [0];
        for (int step = 1; step <= steps && (step == 1 || beside[^1] > 0); step++)
        {
            diagonal.Add(sums[8 * step - 4]);
            beside.Add(Math.Sqrt(sums[8 * step]) is var beta && beta > 100 * Precision<T>.Epsilon * diagonal[0] ? beta : 0);
        }
        return (diagonal, beside);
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

    private readonly struct Dot(Field<T> x, Field<T> y) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site) => site.Add(0, site.Load(x) * site.Load(y));
    }

    /// <summary>next −= α·now + β·before, and its squared norm.</summary>
    private readonly struct Orthogonalise(Field<T> before, Field<T> now, Field<T> next, Field<T> betaSquared, Field<T> alpha)
        : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V rest = site.Load(next) - V.Of(site.Read(alpha, 0)) * site.Load(now)
                - V.Sqrt(V.Of(site.Read(betaSquared, 0))) * site.Load(before);
            site.Store(next, 0, rest);
            site.Add(0, rest * rest);
        }
    }

    private readonly struct Normalise(Field<T> x, Field<T> unit, Field<T> square) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V norm = V.Sqrt(V.Of(site.Read(square, 0)));
            site.Store(unit, 0, V.IfLess(V.Zero, norm, site.Load(x) / norm, V.Zero));
        }
    }
}
