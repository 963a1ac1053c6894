using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// The whole image's objective and duality gap, from the u and p that are on the disk. Both are sums over pixels, and a pixel
/// needs only its neighbours, so each block is read with a halo of one. The reading is the cost, so the CPU does it all.
/// </summary>
internal sealed class Certifier<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly BlockProblem<T> problem;
    private readonly double weight;
    private readonly Backend<T> backend;
    private readonly BlockBuffers<T> buffers;
    private readonly Field<T> f, u, p;

    public Certifier(BlockProblem<T> problem, Manifest manifest, int threads)
    {
        Block window = manifest.Tiling.Window;
        Block largest = Block.Of(problem.Shape).Intersect(new(0, 0, 0, window.Depth + 2, window.Height + 2, window.Width + 2));
        var grid = Grid.Of(largest.Within(problem.Shape));
        (this.problem, weight, buffers) = (problem, manifest.Choice.Weight, new(problem.Shape, largest));
        backend = (Device.Cpu with { Threads = threads }).Open<T>();
        (f, u, p) = (backend.Allocate(grid.Samples), backend.Allocate(grid.Samples), backend.Allocate(grid.Axes * grid.Samples));
    }

    /// <summary>
    /// One block's terms; null if its p lies outside the ball or is not finite, so that they would prove nothing.
    /// </summary>
    /// <param name="files">The sweep.</param>
    /// <param name="block">The block.</param>
    /// <param name="alone">Leaves the halo out, which tells whether the block's own file is sound.</param>
    public (double Objective, double Gap)? Measure(SweepFiles<T> files, Block block, bool alone = false)
    {
        var (before, after) = alone ? default : problem.SeamsOf(block);
        Block box = Grow(block, before, after);
        var grid = Grid.Of(box.Within(problem.Shape), problem.Options.SeparateChannels);
        Span<T> samples = buffers.Image(box);
        problem.Read(box, samples);
        // Squares must stay within the type's range, whatever the image's units.
        double largest = Math.Abs(double.CreateTruncating(TensorPrimitives.MaxMagnitude<T>(samples)));
        double scale = largest is 0 or (> 1e-5 and < 1e10) ? 1 : Math.ScaleB(1, Math.Max(Math.ILogB(largest), LeastExponent));
        Upload(samples, f, scale);
        files.ReadImage(Grow(block, Sides.None, after), samples, box);
        Upload(samples, u, scale);
        for (Axis axis = Axis.X; (int)axis < grid.Axes; axis++)
        {
            if ((int)axis < problem.Shape.Rank)
            {
                files.ReadDual(axis, Grow(block, before & axis.Side(), Sides.None), samples, box);
            }
            else
            {
                samples.Clear();
            }
            Upload(samples, p.Slice((int)axis * grid.Samples, grid.Samples), scale);
        }
        Seams halo = new(Sides.None, before, after);
        Sums sums = problem.Options.Variation is { IsAnisotropic: true }
            ? Sum<Anisotropic<T>>(grid, halo, weight / scale)
            : Sum<Isotropic<T>>(grid, halo, weight / scale);
        var certificate = Certificate.Of(sums);
        return double.IsFinite(certificate.Gap) && sums.Peak * scale <= 1e-6 * weight + 1e-11 * largest
            ? (certificate.Objective(weight / scale) * scale * scale, certificate.Gap * scale * scale) : null;
    }

    public void Dispose()
    {
        buffers.Dispose();
        backend.Dispose();
    }

    private static int LeastExponent => typeof(T) == typeof(float) ? -120 : -1000;

    private static Block Grow(Block block, Sides before, Sides after)
    {
        foreach (Axis axis in Axes.All)
        {
            int back = before.HasFlag(axis.Side()) ? 1 : 0, on = after.HasFlag(axis.Side()) ? 1 : 0;
            block = block.Along(axis, block.Start(axis) - back, block.End(axis) + on);
        }
        return block;
    }

    private void Upload(Span<T> samples, Field<T> target, double scale)
    {
        if (scale != 1)
        {
            TensorPrimitives.Multiply(samples, T.CreateTruncating(1 / scale), samples);
        }
        backend.Upload(samples, target.Slice(0, samples.Length), problem.Shape.Channels);
    }

    private Sums Sum<TNorm>(Grid grid, Seams halo, double radius) where TNorm : struct, INorm<T>
    {
        Certify<T, TNorm, StoredFlux<T>> certify = new(f, u, new(p), new(problem.Spacing), T.CreateTruncating(radius));
        CertifyStored<TNorm> kernel = new(certify, p, T.CreateTruncating(Math.Max(radius, 1e-30)));
        return backend.Sum(grid, new Seamed<T, CertifyStored<TNorm>>(kernel, halo));
    }

    /// <summary>The certificate's sums, and as their peak the largest component of p − P(p).</summary>
    private readonly struct CertifyStored<TNorm>(Certify<T, TNorm, StoredFlux<T>> certify, Field<T> p, T radius) : IKernel<T>
        where TNorm : struct, INorm<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            Apply<V, S, Certify<T, TNorm, StoredFlux<T>>>(certify, ref site);
            V tally = V.Zero, largest = V.Zero;
            for (int c = 0; c < site.Channels; c++)
            {
                var q = Vec<T, V>.Load(ref site, p, c);
                tally = TNorm.Tally(q, tally, site.HasDepth);
                largest = V.Max(V.Max(largest, V.Abs(q.X)), V.Max(V.Abs(q.Y), V.Abs(q.Z)));
            }
            site.Raise(largest - TNorm.Project(largest, TNorm.Limit(tally, V.Of(radius))));
        }

        [MethodImpl(AggressiveInlining)]
        private static void Apply<V, S, TKernel>(TKernel kernel, ref S site)
            where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> where TKernel : unmanaged, IKernel<T> =>
            kernel.Apply<V, S>(ref site);
    }
}
