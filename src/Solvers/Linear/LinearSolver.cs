namespace GpuAdmm.Splitting;

/// <summary>
/// Solves with H = Σ wᵢKᵢᵀKᵢ. Methods ask for the increment of x, so every solve is warm-started, an inexact one leaves the
/// fixed points alone, and single precision loses no digits.
/// </summary>
internal abstract class LinearSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Whether a change of the weights costs far more than a solve.</summary>
    public virtual bool IsCostlyToChange => false;

    /// <summary>Whether it solves with a multiple of I in place of this operator's KᵀK.</summary>
    public virtual bool Linearises(BoundOperator<T> map) => false;

    /// <summary>√(xᵀCx) for the C that stands in for one operator's KᵀK; null if that is KᵀK itself.</summary>
    public virtual Func<double>? Norm(int index, Field<T> x, Field<T> scratch) => null;

    /// <summary>x += H⁻¹r, with one weight for each operator. It may overwrite r.</summary>
    public abstract void Solve(ReadOnlySpan<double> weights, Field<T> r, Field<T> x);

    /// <summary>
    /// The solver asked for, or under Auto the fastest that is exact, with conjugate gradients as the last resort.
    /// </summary>
    public static LinearSolver<T> Create(NormalMatrix<T> matrix, SolveOptions options)
    {
        const string Name = nameof(options);
        switch (options.LinearSolve)
        {
            case LinearSolve.Transform:
                var exact = Diagonalised(matrix);
                Require.That(exact is not null, Name, $"The operators are not all diagonal in the cosine or the Fourier basis.");
                return exact!;
            case LinearSolve.GaussSeidel:
                return new GaussSeidel<T>(matrix, options.InnerIterations ?? 1);
            case LinearSolve.ConjugateGradients:
                return new ConjugateGradients<T>(matrix, options.InnerIterations);
            case LinearSolve.Factorization:
                return new Factorization<T>(matrix);
            default:
                return (matrix.IsDense ? null : Diagonalised(matrix))
                    ?? (Factorization<T>.Order(matrix) <= (matrix.IsDense ? Factorization<T>.LargestOrder : 512)
                        ? new Factorization<T>(matrix) : new ConjugateGradients<T>(matrix, options.InnerIterations));
        }
    }

    private static LinearSolver<T>? Diagonalised(NormalMatrix<T> matrix) =>
        ScreenedPoisson<T>.TryCreate(matrix) ?? (LinearSolver<T>?)matrix.Spectra().FirstOrDefault(spectrum => spectrum.IsExact);
}
