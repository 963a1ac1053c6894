namespace GpuAdmm.Kernels;

/// <summary>
/// Solves (μ + c·DᵀD)x = r along one axis, for four vectors of systems at once. The matrix is Toeplitz with mirrored ends, so
/// it factors into a causal and an anticausal filter with one pole a, and needs no table of pivots:
/// y[i] = a·y[i − 1] + (1 − a)·r[i]/μ, then x[i] = a·x[i + 1] + (1 − a)·y[i].
/// </summary>
internal static unsafe class Tridiagonal<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    /// <summary>Independent recurrences, enough to hide the latency of each.</summary>
    public const int Vectors = 4;

    // Keeps a decaying filter away from denormal numbers, which are slow on some processors.
    private static V Tiny { [MethodImpl(AggressiveInlining)] get => V.Of(T.CreateTruncating(sizeof(T) == 4 ? 1e-30 : 1e-200)); }

    /// <summary>Solves in place, with μ = shift + ρ·eigenvalue, which must rise along each vector.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Solve(V* x, nint stride, int n, V* eigenvalues, T rho, T shift, T coupling)
    {
        Filter f0 = new(x, stride, n, V.MultiplyAdd(V.Of(rho), eigenvalues[0], V.Of(shift)), coupling);
        Filter f1 = new(x + 1, stride, n, V.MultiplyAdd(V.Of(rho), eigenvalues[1], V.Of(shift)), coupling);
        Filter f2 = new(x + 2, stride, n, V.MultiplyAdd(V.Of(rho), eigenvalues[2], V.Of(shift)), coupling);
        Filter f3 = new(x + 3, stride, n, V.MultiplyAdd(V.Of(rho), eigenvalues[3], V.Of(shift)), coupling);
        V* at = x;
        for (int i = 0; i < n; i++, at += stride)
        {
            at[0] = f0.Down(at[0]);
            at[1] = f1.Down(at[1]);
            at[2] = f2.Down(at[2]);
            at[3] = f3.Down(at[3]);
        }
        // The mirror makes x[n] = x[n − 1] = y[n − 1], which each filter already holds.
        while (at != x)
        {
            at -= stride;
            at[0] = f0.Up(at[0]);
            at[1] = f1.Up(at[1]);
            at[2] = f2.Up(at[2]);
            at[3] = f3.Up(at[3]);
        }
    }

    /// <summary>The mean of r, mirrored without end, under the weights aⁱ. It stops where the slowest lane has died out.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static V MirroredMean(V* r, nint stride, int n, V pole)
    {
        T negligible = T.CreateTruncating(sizeof(T) == 4 ? 1e-8 : 1e-17);
        V power = V.One, weights = V.Zero, outward = V.Zero, back = V.Zero;
        for (int i = 0; i < n && V.First(power) > negligible; i++, r += stride)
        {
            outward = V.MultiplyAdd(power, *r, outward);
            back = V.MultiplyAdd(pole, back, *r);
            weights += power;
            power = V.MultiplyAdd(power, pole, V.Sqrt(Tiny));
        }
        return V.MultiplyAdd(power, back, outward) / V.MultiplyAdd(power, weights, weights);
    }

    private struct Filter
    {
        private readonly V pole, rest, gain;
        private V state;

        [MethodImpl(AggressiveInlining)]
        public Filter(V* r, nint stride, int n, V mu, T coupling)
        {
            V twice = V.Of(coupling + coupling);
            pole = twice / (mu + twice + V.Sqrt(mu) * V.Sqrt(mu + twice + twice));
            rest = V.One - pole;
            gain = rest / mu;
            state = MirroredMean(r, stride, n, pole) / mu;
        }

        [MethodImpl(AggressiveInlining)] public V Down(V r) => state = V.MultiplyAdd(pole, state, V.MultiplyAdd(gain, r, Tiny));

        [MethodImpl(AggressiveInlining)] public V Up(V y) => state = V.MultiplyAdd(pole, state, rest * y);
    }
}
