namespace GpuAdmm.Solvers;

/// <summary>
/// A bound on KᵀK that the cosine transform diagonalises. The sum of KᵀK over every mirror image of the stencil is diagonal
/// there, with the sum of their |ĥ|² as its symbol, and K is one of its terms. Each distinct image is counted once, so a
/// symmetric stencil with mirrored borders gets KᵀK exactly. The valid part of a convolution only drops rows of K.
/// </summary>
internal sealed record BlurSpectrum(Stencil Stencil, Grid Grid, CancellationToken Cancellation = default) : CosineBound
{
    // The taps summed between two chances to cancel.
    private const long BandTurns = 1 << 28;

    // The mean of |ĥ|² over the mirror images is the sum of the squares of the cosine and sine parts of ĥ, along each axis in
    // turn.
    public override void Write<T>(Backend<T> backend, Field<T> target)
    {
        var (width, tall) = (Grid.Width, Stencil.Height);
        Waves<T> x = new(backend, Stencil.Width, width), y = new(backend, tall, Grid.Height),
            z = new(backend, Stencil.Depth, Grid.Depth);
        Grid series = new(width, tall * Stencil.Depth), slice = new(width, tall);
        Field<T> alongX = backend.Allocate(2 * series.Sites),
            alongZ = Stencil.Depth > 1 ? backend.Allocate(4 * slice.Sites) : alongX;
        var taps = backend.Allocate((long)Stencil.Width * series.Height);
        // The stencil may be only its extents, when memory is counted.
        if (backend is Ledger<T>)
        {
            return;
        }
        backend.Write(Stencil.Weights, taps);
        backend.RunScalar(series, new AlongX<T>(taps, alongX, x));
        int parts = (int)(alongZ.Length / slice.Sites), band = (int)Math.Max(BandTurns / parts / slice.Sites, 1);
        for (int k = 0; k < Grid.Depth; k++)
        {
            if (Stencil.Depth > 1)
            {
                backend.Run(slice, new AlongZ<T>(alongX, alongZ, z, k, slice.Sites, width));
            }
            for (int first = 0; first < Grid.Height; first += band)
            {
                Cancellation.ThrowIfCancellationRequested();
                Grid rows = new(width, Math.Min(band, Grid.Height - first));
                backend.Run(rows,
                    new AlongY<T>(alongZ, target.Slice(((long)k * Grid.Height + first) * width, rows.Sites), y, first,
                    width, parts, T.CreateTruncating(Factor * 8 / Stencil.Symmetries)));
            }
        }
    }

    /// <summary>The waves of one axis about the middle of its taps, from a table of cos(πm / 2n) over one period.</summary>
    private readonly struct Waves<T>(Backend<T> backend, int taps, int n) where T : unmanaged, IFloatingPointIeee754<T>
    {
        public readonly int Taps = taps;
        private readonly long period = 4L * n;
        private readonly Field<T> cosines = Tabulate(backend, n);

        /// <summary>The cosine and the sine series at frequency k, of taps that lie a stride apart.</summary>
        [MethodImpl(AggressiveInlining)]
        public Complex<T, V> Series<V, S>(ref S site, int k, Field<T> source, long first, long stride)
            where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
        {
            V cos = V.Zero, sin = V.Zero;
            long phase = (period - k) * (Taps - 1) % period;
            for (int tap = 0; tap < Taps; tap++, phase = Wrap(phase + 2L * k))
            {
                V value = site.LoadAt(source, first + tap * stride);
                cos = V.MultiplyAdd(V.Of(site.Read(cosines, phase)), value, cos);
                sin = V.MultiplyAdd(V.Of(site.Read(cosines, Wrap(phase + 3 * (period >> 2)))), value, sin);
            }
            return new(cos, sin);
        }

        private static Field<T> Tabulate(Backend<T> backend, int n)
        {
            var table = backend.Allocate(4L * n);
            backend.WriteRows(Tabulation.Rows(4, n, (quarter, m) => double.CosPi(quarter / 2.0 + m / (2.0 * n))), table);
            return table;
        }

        [MethodImpl(AggressiveInlining)] private long Wrap(long phase) => phase < period ? phase : phase - period;
    }

    private readonly struct AlongX<T>(Field<T> taps, Field<T> parts, Waves<T> waves) : IKernel<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            var series = waves.Series<V, S>(ref site, site.Column, taps, site.Line * waves.Taps, 1);
            site.Store(parts, 0, series.Re);
            site.Store(parts, 1, series.Im);
        }
    }

    private readonly struct AlongZ<T>(Field<T> source, Field<T> parts, Waves<T> waves, int k, long slice, int width) : IKernel<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int part = 0; part < 2; part++)
            {
                long first = part * waves.Taps * slice + site.Line * width + site.Column;
                var series = waves.Series<V, S>(ref site, k, source, first, slice);
                site.Store(parts, 2 * part, series.Re);
                site.Store(parts, 2 * part + 1, series.Im);
            }
        }
    }

    private readonly struct AlongY<T>(Field<T> source, Field<T> symbol, Waves<T> waves, int first, long width, int parts,
        T factor)
        : IKernel<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V sum = V.Zero;
            for (int part = 0; part < parts; part++)
            {
                var series =
                    waves.Series<V, S>(ref site, first + site.Row, source, part * waves.Taps * width + site.Column, width);
                sum += series.Re * series.Re + series.Im * series.Im;
            }
            site.Store(symbol, 0, V.Of(factor) * sum);
        }
    }
}
