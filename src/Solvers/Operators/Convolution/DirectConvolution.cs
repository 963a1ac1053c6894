namespace GpuAdmm.Solvers;

/// <summary>The valid part of a convolution, tap by tap: one pass, or one for each axis if the kernel is separable.</summary>
internal sealed class DirectConvolution<T> : BoundOperator<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> backend;
    private readonly Grid output;
    private readonly Inset inset;
    private readonly Field<T> padded;
    private readonly Pass[] forward, backward;

    public DirectConvolution(Operator source, Backend<T> backend, Grid input, Stencil stencil) : base(source, backend)
    {
        (this.backend, output) = (backend, stencil.Shrunk(input));
        // The adjoint is the valid correlation of the reversed stencil with the output, padded by zeros on both sides.
        var wide = stencil.Grown(input);
        (padded, inset) =
            (backend.Allocate(wide.Samples), new(output, wide, stencil.Width - 1, stencil.Height - 1, stencil.Depth - 1));
        var factors = stencil.Factors();
        Field<T>[] between = [.. factors.Skip(1).Select(_ => backend.Allocate(wide.Samples))];
        forward = Plan(input, factors, between);
        backward = Plan(wide, Array.ConvertAll(factors, factor => factor.Reversed()), between);
    }

    public override void Apply(Field<T> x, Field<T> y) => Run(forward, x, y);

    public override void Adjoint(Field<T> y, Field<T> x)
    {
        backend.Run(output, new Embed<T>(y, padded, inset));
        Run(backward, padded, x);
    }

    private void Run(Pass[] passes, Field<T> source, Field<T> last)
    {
        foreach (var pass in passes)
        {
            var target = pass.Target ?? last;
            backend.RunLong(pass.Output, pass.Weights.Length,
                new Correlate(source, target, pass.Inset, pass.Offsets, pass.Weights, (int)pass.Weights.Length));
            source = target;
        }
    }

    private Pass[] Plan(Grid input, Stencil[] factors, Field<T>[] between)
    {
        var passes = new Pass[factors.Length];
        for (int i = 0; i < passes.Length; input = passes[i++].Output)
        {
            var stencil = factors[i];
            int[] taps = [.. Enumerable.Range(0, stencil.Weights.Length).Where(tap => stencil.Weights[tap] != 0)];
            var (offsets, weights) = (new int[(taps.Length + 3) / 4 * 4], new T[(taps.Length + 3) / 4 * 4]);
            for (int t = 0; t < taps.Length; t++)
            {
                var (x, y, z) = stencil.Place(taps[t]);
                (offsets[t], weights[t]) =
                    (checked((z * input.Height + y) * input.Width + x), T.CreateTruncating(stencil[x, y, z]));
            }
            passes[i] = new(stencil.Shrunk(input), new(stencil.Shrunk(input), input), backend.AllocateIndices(offsets),
                backend.Allocate(weights), i < between.Length ? between[i] : null);
        }
        return passes;
    }

    private readonly record struct Pass(Grid Output, Inset Inset, Field<T> Offsets, Field<T> Weights, Field<T>? Target);

    private readonly struct Correlate(Field<T> source, Field<T> target, Inset inset, Field<T> offsets, Field<T> weights, int taps)
        : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            long origin = inset.Index<T, V, S>(ref site);
            // Four sums hide the latency of each.
            V a = V.Zero, b = V.Zero, c = V.Zero, d = V.Zero;
            for (long tap = 0; tap < taps; tap += 4)
            {
                a = Add(ref site, origin, tap, a);
                b = Add(ref site, origin, tap + 1, b);
                c = Add(ref site, origin, tap + 2, c);
                d = Add(ref site, origin, tap + 3, d);
            }
            site.Store(target, 0, a + b + (c + d));
        }

        [MethodImpl(AggressiveInlining)]
        private V Add<V, S>(ref S site, long origin, long tap, V sum)
            where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
            V.MultiplyAdd(V.Of(site.Read(weights, tap)), site.LoadAt(source, origin + site.ReadIndex(offsets, tap)), sum);
    }
}
