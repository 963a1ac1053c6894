namespace GpuAdmm.Splitting;

/// <summary>
/// Red-black Gauss-Seidel for H = diagonal + ρDᵀD. The sweeps end on the colour that they began with. That makes them the
/// exact solve with a symmetric matrix above H, so ADMM converges with any number of them.
/// </summary>
internal sealed class GaussSeidel<T> : LinearSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NormalMatrix<T> matrix;
    private readonly Gradient gradient;
    private readonly int index, sweeps;
    private readonly Field<T> first, second, diagonal;

    public GaussSeidel(NormalMatrix<T> matrix, int sweeps)
    {
        (this.matrix, this.sweeps) = (matrix, sweeps);
        index = matrix.Loose.FirstOrDefault(i => matrix.Operators[i].Source is Gradient, -1);
        Require.That(index >= 0 && matrix.Loose.All(i => i == index || matrix.In(Basis.Samples).Diagonalises(i)), "options",
            $"Gauss-Seidel needs one gradient, and beside it only diagonal operators.");
        gradient = (Gradient)matrix.Operators[index].Source;
        (first, second) = (matrix.Backend.Allocate(matrix.Length), matrix.Backend.Allocate(matrix.Length));
        diagonal = matrix.Loose.Length > 1 ? matrix.Backend.Allocate(matrix.Length) : default;
    }

    public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x)
    {
        Coefficient<T> shift = matrix.Shift(weights);
        if (diagonal.Length > 0)
        {
            double[] others = weights.ToArray();
            others[index] = 0;
            matrix.In(Basis.Samples).Sum(others, diagonal);
            shift = diagonal;
        }
        // Shrinking the spacing by √ρ turns DᵀD into ρDᵀD.
        double root = Math.Sqrt(weights[index]);
        var spacing = new Spacing(gradient.Spacing.X / root, gradient.Spacing.Y / root, gradient.Spacing.Z / root);
        var (from, to) = (first, second);
        matrix.Backend.Clear(from);
        for (int half = 0; half <= 2 * sweeps; half++, (from, to) = (to, from))
        {
            matrix.Backend.Run(gradient.Grid, new HalfSweep(spacing, shift, r, from, to, half));
        }
        matrix.Backend.Add(x, 1, from);
    }

    private readonly struct HalfSweep(Spacing spacing, Coefficient<T> shift, Field<T> r, Field<T> from, Field<T> to, int colour)
        : IKernel<T>
    {
        private readonly Differences<T> d = new(spacing);
        private readonly T linkX = Link(spacing.X), linkY = Link(spacing.Y), linkZ = Link(spacing.Z);
        private readonly T half = T.CreateTruncating(0.5);

        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V place = V.Of(half) * (((site.Row + site.Slice + colour) & 1) == 0 ? site.Columns : site.Columns + V.One);
            V links = Links<V, S>(ref site, Axis.X, linkX) + Links<V, S>(ref site, Axis.Y, linkY);
            links = site.HasDepth ? links + Links<V, S>(ref site, Axis.Z, linkZ) : links;
            for (int c = 0; c < site.Channels; c++)
            {
                V own = shift.At<V, S>(ref site, c), e = site.Load(from, c), pivot = own + links;
                V relaxed = e + (site.Load(r, c) - own * e - d.Gram<V, S>(ref site, from, c)) / pivot;
                site.Store(to, c, V.IfLess(V.Floor(place), place, e, V.IfLess(V.Zero, pivot, relaxed, e)));
            }
        }

        private static T Link(double step) => T.CreateTruncating(1 / (step * step));

        [MethodImpl(AggressiveInlining)]
        private static V Links<V, S>(ref S site, Axis axis, T link)
            where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
            site.UnlessFirst(axis, V.Of(link)) + site.UnlessLast(axis, V.Of(link));
    }
}
