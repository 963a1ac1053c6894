namespace GpuAdmm.Solvers;

/// <summary>The outputs of a convolution whose whole stencil falls on the input, by the cheaper of two routes.</summary>
internal sealed class ValidConvolution(Grid grid, Stencil stencil, int mostTaps = ValidConvolution.MostDirectTaps)
    : Operator(stencil.Shrunk(grid).Samples, grid.Samples)
{
    /// <summary>The taps for each sample that cost as much as a transform there and back.</summary>
    public const int MostDirectTaps = 160;

    internal override bool HasOneSign => stencil.Weights.Min() >= 0;

    internal override Grid? Domain => grid;

    public CancellationToken Cancellation { get; init; }

    internal override CosineBound CosineBound(Grid grid) => new BlurSpectrum(stencil, grid, Cancellation);

    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        // Slices that the stencil does not span need no transform across them.
        var input = grid.Planes();
        input = stencil.Depth > 1 ? input : input with { Depth = 1, Batch = input.Batch * input.Depth };
        return !stencil.IsBlank && stencil.Factors().Sum(factor => factor.Taps) <= mostTaps
            ? new DirectConvolution<T>(this, backend, input, stencil)
            : new FourierConvolution<T>(this, backend, input, stencil);
    }

    private protected override double BoundNorm() => stencil.Weights.Sum(Math.Abs);
}

/// <summary>A convolution with an output for every input, and mirrored borders.</summary>
internal sealed class ReflectedConvolution(Grid grid, Stencil stencil, int mostTaps = ValidConvolution.MostDirectTaps)
    : Operator(grid.Samples, grid.Samples)
{
    internal override bool HasOneSign => stencil.Weights.Min() >= 0;

    internal override Grid? Domain => grid;

    public CancellationToken Cancellation { get; init; }

    // The mirrors stand at the borders, so no larger grid will do.
    internal override CosineBound? CosineBound(Grid grid) =>
        grid.Planes() == Domain!.Value.Planes() ? new BlurSpectrum(stencil.Centred(), grid, Cancellation) : null;

    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        var bound =
            new Composed(new ValidConvolution(stencil.Grown(grid), stencil, mostTaps), new Mirror(grid, stencil)).Bind(backend);
        return new Delegated<T>(this, backend, bound.Apply, stencil.IsSymmetric ? bound.Apply : bound.Adjoint);
    }

    // Schur's test: ‖K‖² is at most the largest row sum of |K| times its largest column sum.
    private protected override double BoundNorm()
    {
        var sizes = stencil with { Weights = Array.ConvertAll(stencil.Weights, Math.Abs) };
        double[] columns = new ReflectedConvolution(grid, sizes).Transpose().Apply<double>([.. Enumerable.Repeat(1.0, Rows)]);
        return Math.Sqrt(sizes.Weights.Sum() * columns.Max());
    }
}
