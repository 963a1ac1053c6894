using GpuAdmm.Solvers;

namespace GpuAdmm.Splitting;

/// <summary>An immutable convex problem: minimise f(x) + Σ gᵢ(Kᵢx).</summary>
public sealed partial class Problem
{
    private readonly Function f;
    private readonly (Function Function, Operator Map)[] terms;

    private Problem(Function f, (Function, Operator)[] terms) => (this.f, this.terms) = (f, terms);

    private int? Length => terms.Length > 0 ? terms[0].Map.Columns : f.Length;

    /// <summary>The problem of minimising f(x), to which <see cref="Plus"/> adds terms.</summary>
    public static Problem Minimize(Function f)
    {
        ArgumentNullException.ThrowIfNull(f);
        return new(f, []);
    }

    /// <summary>This problem with g(Kx) added to its objective.</summary>
    public Problem Plus(Function g, Operator k)
    {
        ArgumentNullException.ThrowIfNull(g);
        ArgumentNullException.ThrowIfNull(k);
        Check.That(k.Columns == (Length ?? k.Columns), nameof(k), $"x has {Length} samples, but the operator has {k.Columns} columns.");
        f.RequireLength(k.Columns, nameof(k));
        g.RequireLength(k.Rows, nameof(g));
        return new(f, [.. terms, (g, k)]);
    }

    /// <summary>Solves the problem.</summary>
    /// <param name="x">The start, and then the result. It is left alone if the solve diverges or finds no feasible point.</param>
    /// <param name="options">The method and its settings.</param>
    /// <param name="device">Where to run; by default <see cref="Device.Auto"/>.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellation">Checked at each step.</param>
    public Report Solve<T>(
        Span<T> x, SolveOptions? options = null, Device? device = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Check.Length(x.Length, Length ?? x.Length, nameof(x));
        f.RequireLength(x.Length, nameof(x));
        Require.Finite<T>(x);
        long samples = x.Length + terms.Sum(term => (long)term.Map.Rows);
        return Placement.Run<T, Span<T>>(device, samples, 10 * samples * Unsafe.SizeOf<T>(), x, (chosen, result) =>
        {
            using var backend = chosen.Open<T>();
            var problem = Bind(backend, backend.Allocate(result));
            var report = Methods.Run(problem, options ?? new(), null, progress, cancellation);
            if (report.Status is not (Status.Diverged or Status.Infeasible))
            {
                backend.Download(problem.Solution, result);
            }
            return report;
        });
    }

    internal Composite<T> Bind<T>(Backend<T> backend, Field<T> start) where T : unmanaged, IFloatingPointIeee754<T> =>
        new(backend, start, f.Bind(backend), [.. terms.Select(term => new Term<T>(backend, term.Function.Bind(backend), term.Map.Bind(backend)))]);
}
