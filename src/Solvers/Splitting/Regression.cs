namespace GpuAdmm.Splitting;

/// <summary>
/// Sparse recovery and learning, each in one call. In every call x holds the start, for which zeros will do, and then the
/// result. The other arguments are those of <see cref="Problem.Solve{T}(Span{T}, SolveOptions, Device, IProgress{SolveProgress},
/// CancellationToken)"/>.
/// </summary>
public static class Regression
{
    /// <summary>
    /// Minimises ‖x‖₁ subject to Ax = b. Rows may depend on each other; if the data then conflict, the status says so.
    /// </summary>
    public static Report BasisPursuit<T>(
        Operator a, ReadOnlySpan<T> b, Span<T> x, SolveOptions? options = null, Device? device = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] data = Data(a, b);
        bool projects = a is DenseMatrix || (long)a.Rows * a.Columns <= 1 << 20;
        var problem = projects ? Problem.Minimize(Function.AffineSet(a, data)).Plus(Function.L1(), Operator.Identity(a.Columns))
            : Problem.Minimize(Function.L1()).Plus(Function.Point(data), a);
        return problem.Solve(x, device, (bound, _) =>
        {
            StartWell(bound, data);
            Func<Measurement>? gap = projects ? () => SparseGap<T>.OfPursuit(bound) : null;
            return Methods.Run(bound, options ?? new(), gap, progress, cancellationToken);
        });
    }

    /// <summary>Minimises ½‖Ax − b‖² + weight·‖x‖₁: basis pursuit denoising, for tall and wide matrices.</summary>
    public static Report Lasso<T>(
        Operator a, ReadOnlySpan<T> b, double weight, Span<T> x, SolveOptions? options = null, Device? device = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] data = Data(a, b);
        return Fit(a, Function.SquaredL2(1, data), data, weight, x, options, device, progress, cancellationToken);
    }

    /// <summary>Minimises ‖Ax − b‖₁ + weight·‖x‖₁, which outliers in b do not disturb.</summary>
    public static Report Robust<T>(
        Operator a, ReadOnlySpan<T> b, double weight, Span<T> x, SolveOptions? options = null, Device? device = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] data = Data(a, b);
        return Fit(a, Function.L1(1, data), data, weight, x, options, device, progress, cancellationToken);
    }

    /// <summary>Minimises Σ max(0, 1 − labelᵢ·(Ax)ᵢ) + weight·‖x‖₁: a sparse linear classifier, with labels of 1 or −1.</summary>
    public static Report Hinge<T>(
        Operator a, ReadOnlySpan<T> labels, double weight, Span<T> x, SolveOptions? options = null, Device? device = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] data = Data(a, labels);
        return Fit(a, Function.Hinge(data), data, weight, x, options, device, progress, cancellationToken);
    }

    /// <summary>Minimises ½‖Ax − b‖² + weight·‖Tx‖₁, where T is the analysis operator, such as a gradient or a frame.</summary>
    public static Report Analysis<T>(
        Operator a, ReadOnlySpan<T> b, Operator analysis, double weight, Span<T> x, SolveOptions? options = null,
        Device? device = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(analysis);
        var misfit = Function.SquaredL2(1, Data(a, b));
        Require.That(analysis.Columns == a.Columns, nameof(analysis),
            $"A has {a.Columns} columns, but T has {analysis.Columns}.");
        var problem = a is Identity ? Problem.Minimize(misfit) : Problem.Minimize(Function.Zero).Plus(misfit, a);
        var report = problem.Plus(Function.L1(weight), analysis).Solve(x, options, device, progress, cancellationToken);
        return report with { Weight = weight };
    }

    private static Report Fit<T>(
        Operator a, Function loss, double[] data, double weight, Span<T> x, SolveOptions? options, Device? device,
        IProgress<SolveProgress>? progress, CancellationToken cancellationToken) where T : unmanaged, IFloatingPointIeee754<T>
    {
        options ??= new();
        var report = Problem.Minimize(Function.L1(weight)).Plus(loss, a).Solve(x, device, (bound, chosen) =>
        {
            StartWell(bound, data);
            // Without a weight, no scaling makes a dual point feasible.
            var gap = weight > 0 ? new SparseGap<T>(bound, data, weight) : null;
            return gap is not null && WorkingSets<T>.Suit(bound, options)
                ? new WorkingSets<T>(bound, gap, loss, options, chosen).Run(progress, cancellationToken)
                : Methods.Run(bound, options, gap is null ? null : gap.Measure, progress, cancellationToken);
        });
        return report with { Weight = weight };
    }

    // For data of zeros the optimum is 0, which no relative gap can approach, so the solve starts there.
    private static void StartWell<T>(Composite<T> problem, double[] data) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!data.AsSpan().ContainsAnyExcept(0))
        {
            problem.Backend.Clear(problem.X);
        }
    }

    private static double[] Data<T>(Operator a, ReadOnlySpan<T> b, [CallerArgumentExpression(nameof(b))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        Require.Length(b.Length, a.Rows, name);
        Require.Finite(b, name);
        return Precision<T>.Widen(b);
    }
}
