namespace GpuAdmm.Solvers;

/// <summary>Extends images by the margin that a stencil reads, mirrored about the pixel edge as often as it takes.</summary>
internal sealed class Mirror(Grid grid, Stencil stencil) : Operator(stencil.Grown(grid).Samples, grid.Samples)
{
    internal override BoundOperator<T> Bind<T>(Backend<T> backend) => new Mirror<T>(this, backend, grid.Planes(), stencil);
}

internal sealed class Mirror<T> : BoundOperator<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> backend;
    private readonly Grid inner, outer;
    private readonly Line x, y, z;
    private readonly Field<T> columns;

    public Mirror(Operator source, Backend<T> backend, Grid inner, Stencil stencil) : base(source, backend)
    {
        (this.backend, this.inner, outer) = (backend, inner, stencil.Grown(inner));
        if (double.CreateTruncating(T.CreateTruncating(outer.Width | 1)) != (outer.Width | 1))
        {
            throw new ArgumentException($"Rows of {inner.Width} samples are too long to blur in single precision; use double.");
        }
        x = new(inner.Width, outer.Width, stencil.Lead.X);
        y = new(inner.Height, outer.Height, stencil.Lead.Y);
        z = new(inner.Depth, outer.Depth, stencil.Lead.Z);
        // First the source of each outer column; then, for each copy, the place of each inner column in it, or −1.
        var sources = Enumerable.Range(0, outer.Width).Select(x.Source);
        var places = Enumerable.Range(-x.Copies, 2 * x.Copies + 1)
            .SelectMany(copy => Enumerable.Range(0, inner.Width).Select(column => x.Place(column, copy)));
        columns = backend.Allocate([.. sources.Concat(places).Select(T.CreateTruncating)]);
    }

    public override void Apply(Field<T> image, Field<T> extended) =>
        backend.Run(outer, new Extend(image, extended, columns, x, y, z));

    public override void Adjoint(Field<T> extended, Field<T> image) =>
        backend.Run(inner, new Fold(extended, image, columns, x, y, z));

    /// <summary>One axis. Copy 0 is the image, and odd copies are reversed.</summary>
    private readonly struct Line(int inner, int outer, int lead)
    {
        public readonly int Inner = inner, Outer = outer, Lead = lead, Copies = (outer - lead - 1) / inner;

        [MethodImpl(AggressiveInlining)]
        public int Source(int place)
        {
            int phase = (place - Lead + 2 * Copies * Inner) % (2 * Inner);
            return phase < Inner ? phase : 2 * Inner - 1 - phase;
        }

        [MethodImpl(AggressiveInlining)]
        public int Place(int source, int copy)
        {
            int place = Lead + copy * Inner + ((copy & 1) == 0 ? source : Inner - 1 - source);
            return place >= 0 && place < Outer ? place : -1;
        }
    }

    private readonly struct Extend(Field<T> image, Field<T> extended, Field<T> columns, Line x, Line y, Line z) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            long slice = site.HasDepth ? site.Slice / z.Outer * z.Inner + z.Source(site.Slice % z.Outer) : site.Slice;
            long row = slice * y.Inner + y.Source(site.Row);
            site.Store(extended, 0, site.Gather(image, row * x.Inner, site.LoadAt(columns, site.Column)));
        }
    }

    private readonly struct Fold(Field<T> extended, Field<T> image, Field<T> columns, Line x, Line y, Line z) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V sum = V.Zero;
            for (int k = -z.Copies; k <= z.Copies; k++)
            {
                int slice = z.Place(site.Slice % z.Inner, k);
                for (int j = -y.Copies; j <= y.Copies; j++)
                {
                    int row = y.Place(site.Row, j);
                    long origin = (((long)(site.Slice / z.Inner) * z.Outer + slice) * y.Outer + row) * x.Outer;
                    int copies = (slice | row) < 0 ? 0 : 2 * x.Copies + 1;
                    for (int i = 0; i < copies; i++)
                    {
                        V place = site.LoadAt(columns, x.Outer + (long)i * x.Inner + site.Column);
                        sum += V.IfLess(place, V.Zero, V.Zero, site.Gather(extended, origin, V.Max(place, V.Zero)));
                    }
                }
            }
            site.Store(image, 0, sum);
        }
    }
}
