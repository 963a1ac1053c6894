namespace GpuAdmm.Splitting;

/// <summary>An immutable convex problem: minimise f(x) + Σ gᵢ(Kᵢx).</summary>
public sealed class Problem
{
    private readonly Function f;
    private readonly (Function Function, Operator Map)[] terms;
    private readonly Coupling? coupling;

    private Problem(Function f, (Function, Operator)[] terms, Coupling? coupling) =>
        (this.f, this.terms, this.coupling) = (f, terms, coupling);

    private int? Length => terms.Length > 0 ? terms[0].Map.Columns : coupling?.A.Columns ?? f.Length;

    /// <summary>The problem of minimising f(x), to which <see cref="Plus"/> adds terms.</summary>
    public static Problem Minimize(Function f)
    {
        ArgumentNullException.ThrowIfNull(f);
        return new(f, [], null);
    }

    /// <summary>
    /// The problem of minimising f(x) + g(y) subject to Ax + By = data. Its unknowns are x followed by y. Either g is 0 or
    /// squared L2, or BᵀB is a multiple of the identity.
    /// </summary>
    public static Problem Constrained(Function f, Operator a, Function g, Operator b, ReadOnlySpan<double> data)
    {
        ArgumentNullException.ThrowIfNull(f);
        ArgumentNullException.ThrowIfNull(a);
        ArgumentNullException.ThrowIfNull(g);
        ArgumentNullException.ThrowIfNull(b);
        Require.That(a.Rows == b.Rows, nameof(b), $"A has {a.Rows} rows, but B has {b.Rows}.");
        Require.Length(data.Length, a.Rows, nameof(data));
        f.RequireLength(a.Columns, nameof(f));
        g.RequireLength(b.Columns, nameof(g));
        return new(f, [], new(a, g, b, Require.FiniteCopy(data)));
    }

    /// <summary>This problem with g(Kx) added to its objective.</summary>
    public Problem Plus(Function g, Operator k)
    {
        ArgumentNullException.ThrowIfNull(g);
        ArgumentNullException.ThrowIfNull(k);
        Require.That(k.Columns == (Length ?? k.Columns), nameof(k), $"x has {Length} samples, but K has {k.Columns} columns.");
        f.RequireLength(k.Columns, nameof(k));
        g.RequireLength(k.Rows, nameof(g));
        return new(f, [.. terms, (g, k)], coupling);
    }

    /// <summary>Solves the problem.</summary>
    /// <param name="x">The start, and then the result. It is left alone if the solve diverges or finds no feasible point.</param>
    /// <param name="options">The method and its settings.</param>
    /// <param name="device">Where to run; by default <see cref="Device.Auto"/>.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Checked at each step.</param>
    public Report Solve<T>(
        Span<T> x, SolveOptions? options = null, Device? device = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default) where T : unmanaged, IFloatingPointIeee754<T> =>
        Solve(x, device, (problem, _) => Methods.Run(problem, options ?? new(), null, progress, cancellationToken));

    /// <summary>Makes a solver that stands at x, to step by hand, to read multipliers from, or to run on.</summary>
    /// <param name="x">The start.</param>
    /// <param name="options">The method and its settings.</param>
    /// <param name="device">Where to run; by default <see cref="Device.Auto"/>.</param>
    public ProblemSolver<T> Start<T>(ReadOnlySpan<T> x, SolveOptions? options = null, Device? device = null)
        where T : unmanaged, IFloatingPointIeee754<T> => new(this, x, null, options ?? new(), device);

    /// <summary>The same from a state of this problem, or of one with the same sizes: a warm start.</summary>
    /// <param name="state">The unknowns and multipliers, and the penalties unless the options set one.</param>
    /// <param name="options">The method and its settings.</param>
    /// <param name="device">Where to run; by default <see cref="Device.Auto"/>.</param>
    public ProblemSolver<T> Resume<T>(ProblemState<T> state, SolveOptions? options = null, Device? device = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(state);
        return new(this, state.X.Span, state.Terms, options ?? new(), device);
    }

    /// <summary>Checks the unknowns, and chooses the device.</summary>
    internal Placement Place<T>(ReadOnlySpan<T> x, Device? device) where T : unmanaged, IFloatingPointIeee754<T>
    {
        int ofY = coupling?.B.Columns ?? 0;
        Require.Length(x.Length, (Length ?? x.Length) + (long)ofY, nameof(x));
        f.RequireLength(x.Length - ofY, nameof(x));
        Require.Finite(x);
        long samples = x.Length + terms.Sum(term => term.Map.Size) + (coupling?.A.Size + coupling?.B.Size ?? 0);
        long vectors = x.Length + terms.Sum(term => (long)term.Map.Rows);
        return Placement.Choose<T>(device, new(samples, Workload.Model), (samples + 9 * vectors) * Unsafe.SizeOf<T>());
    }

    /// <summary>Places and binds the problem, has it solved, and brings the result back if there is one.</summary>
    internal Report Solve<T>(Span<T> x, Device? device, Func<Composite<T>, Device, Report> solve)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        return Place<T>(x, device).Run(x, (chosen, result) =>
        {
            using var backend = chosen.Open<T>();
            var unknowns = backend.Allocate(result);
            var problem = Bind(backend, unknowns);
            var report = solve(problem, chosen);
            if (report.Status is not (Status.Diverged or Status.Infeasible))
            {
                backend.Copy(problem.Solution, problem.X);
                backend.Download(unknowns, result);
            }
            return report;
        });
    }

    internal Composite<T> Bind<T>(Backend<T> backend, Field<T> unknowns) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var bound = terms.Select(term => new Term<T>(backend, term.Function.Bind(backend), term.Map.Bind(backend))).ToList();
        if (coupling is var (a, g, b, data))
        {
            var y = unknowns.Slice(a.Columns, b.Columns);
            var master = new Postcomposition<T>(backend, g.Bind(backend), b.Bind(backend), backend.Store(data), y);
            bound.Add(new(backend, master, a.Bind(backend)));
        }
        return new(backend, unknowns.Slice(0, Length ?? unknowns.Length), f.Bind(backend), [.. bound]);
    }

    private sealed record Coupling(Operator A, Function G, Operator B, double[] Data);
}
