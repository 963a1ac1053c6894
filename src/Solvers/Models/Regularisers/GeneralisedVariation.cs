namespace GpuAdmm.Solvers;

/// <summary>
/// Second-order TGV (Bredies, Kunisch and Pock): the least w·Σ|Du − v| + 2w·Σ|Ev| over vector fields v, which follow u in x.
/// </summary>
internal sealed class GeneralisedVariation : Regulariser
{
    private const double SecondOrderWeight = 2;

    public override Regularizer? WeighsLike => Regularizer.Isotropic;

    public override long Length(Grid grid) => (1 + grid.Axes) * grid.Samples;

    public override Term<T>[] Terms<T>(Backend<T> backend, Smoothing smoothing)
    {
        var (grid, spacing, weight, _, penalty) = smoothing;
        var (onImage, onRamps) = (new Gradient(grid, spacing).Bind(backend), new Gradient(RampsOf(grid), spacing).Bind(backend));
        double step = spacing.Finest(grid);
        Field<T> Ramps(Field<T> x) => x.Slice(grid.Samples, x.Length - grid.Samples);
        return
        [
            Term(x => new Slope<T>(new(spacing), x, Ramps(x)), weight, penalty, (p, x) =>
            {
                onImage.AddAdjoint(p, x);
                backend.Add(Ramps(x), -1, p);
            }),
            // For a symmetric q, Eᵀq is Dᵀq.
            Term(x => new Strain<T>(new(spacing), Ramps(x)), SecondOrderWeight * step * weight, 10 * step * step * penalty,
                (q, x) => onRamps.AddAdjoint(q, Ramps(x))),
        ];

        Term<T> Term<TDerivative>(Func<Field<T>, TDerivative> of, double w, double rho, Action<Field<T>, Field<T>> addAdjoint)
            where TDerivative : unmanaged, IDerivative<T>
        {
            var norm = Pointwise<T>.Groups(backend, w, TDerivative.Components(grid.Axes) * grid.Channels);
            var map = new Derivative<T, TDerivative>(backend, grid, Length(grid), of, addAdjoint);
            return new NormTerm<T, Isotropic<T>, TDerivative>(backend, norm, map, grid, of, w) { Penalty = rho };
        }
    }

    public override LinearSolver<T> Metric<T>(
        Backend<T> backend, Smoothing smoothing, BoundOperator<T>[] others, Term<T>[] terms,
        Func<NormalMatrix<T>, LinearSolver<T>> majorise)
    {
        var (grid, ramps) = (smoothing.Grid, RampsOf(smoothing.Grid));
        NormalMatrix<T> WithGradient(BoundOperator<T>[] maps, Grid on) =>
            new(backend, [.. maps, new Gradient(on, smoothing.Spacing).Bind(backend)], on.Samples);
        return new Blocks<T>(majorise(WithGradient(others, grid)),
            Majoriser.Poisson(WithGradient([new Identity(ramps.Samples).Bind(backend)], ramps)), grid.Samples, others.Length);
    }

    private static Grid RampsOf(Grid grid) => grid with { Channels = grid.Axes * grid.Channels };

    /// <summary>One metric for u and one for v, since ‖Du − v‖² ≤ 2‖Du‖² + 2‖v‖² and ‖Ev‖ ≤ ‖Dv‖.</summary>
    private sealed class Blocks<T>(LinearSolver<T> image, LinearSolver<T> ramps, long length, int others) : LinearSolver<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x)
        {
            double first = 2 * weights[^2], second = weights[^1];
            image.Solve([.. weights[..^2], first], r.Slice(0, length), x.Slice(0, length));
            ramps.Solve([first, second], r.Slice(length, r.Length - length), x.Slice(length, x.Length - length));
        }

        public override Func<double>? Norm(int index, Field<T> x, Field<T> scratch) =>
            index < others ? image.Norm(index, x.Slice(0, length), scratch.Slice(0, length)) : null;
    }
}
