namespace GpuAdmm.Splitting;

/// <summary>One method on one <see cref="Problem"/>, to step by hand or to run on. It serves one thread at a time.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ProblemSolver<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Placement placement;
    private readonly SolveOptions options;
    private readonly Field<T> unknowns;
    private Iteration<T>? iteration;

    internal ProblemSolver(
        Problem problem, ReadOnlySpan<T> x, IReadOnlyList<TermState<T>>? start, SolveOptions options, Device? device)
    {
        (this.options, placement) = (options, problem.Place(x, device));
        (unknowns, iteration) = placement.Attempt(x, (chosen, samples) =>
        {
            var backend = chosen.Open<T>();
            try
            {
                var field = backend.Allocate(samples);
                var bound = problem.Bind(backend, field);
                Restore(bound, start, options);
                return (field, Methods.Create(bound, options));
            }
            catch
            {
                backend.Dispose();
                throw;
            }
        });
    }

    private Iteration<T> Iteration => iteration ?? throw new ObjectDisposedException(nameof(ProblemSolver<>));

    /// <summary>Takes one step.</summary>
    public void Step() => Iteration.Step();

    /// <summary>
    /// Makes one stopping test, which is also where penalties adapt. The status is <see cref="Status.IterationLimit"/> until the
    /// tolerance is met.
    /// </summary>
    /// <exception cref="InvalidOperationException">No step has been taken.</exception>
    public Report Measure()
    {
        var now = Iteration.Steps > 0 ? Iteration.Measure() : throw new InvalidOperationException("Take a step first.");
        var status = now.Verdict ?? (now.Error <= options.ToleranceFor<T>() ? Status.Converged : Status.IterationLimit);
        return placement.Stamp(now.ToReport(status, Iteration.Steps) with { Method = Iteration.Method });
    }

    /// <summary>Steps on until the options say stop. The limit on the steps counts those taken before.</summary>
    public Report Solve(IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default) =>
        placement.Stamp(Methods.Run(Iteration, options, progress, cancellationToken));

    /// <summary>Copies out the unknowns and the multipliers.</summary>
    public ProblemState<T> GetState()
    {
        var (problem, backend) = (Iteration.Problem, Iteration.Problem.Backend);
        Iteration.Examine();
        T[] Read(Field<T> field)
        {
            var samples = new T[field.Length];
            backend.Download(field, samples);
            return samples;
        }
        T[] x = Read(unknowns);
        Read(problem.Solution).CopyTo(x, 0);
        return new(x, [.. problem.Terms.Prepend(problem.F).Select(term =>
        {
            if (term.Role == Role.Folded)
            {
                term.Map.Apply(problem.X, term.Split);
                term.Subgradient(term.Split);
            }
            return new TermState<T>(Read(term.Split), Read(term.Multiplier), term.Role == Role.Split ? term.Penalty : 0);
        })]);
    }

    /// <summary>Frees the working memory.</summary>
    public void Dispose()
    {
        iteration?.Problem.Backend.Dispose();
        iteration = null;
    }

    private static void Restore(Composite<T> problem, IReadOnlyList<TermState<T>>? start, SolveOptions options)
    {
        Require.Length(start?.Count ?? problem.Terms.Count + 1, problem.Terms.Count + 1, nameof(start));
        foreach (var (term, state) in problem.Terms.Prepend(problem.F).Zip(start ?? []))
        {
            Require.Length(state.Multiplier.Length, term.Map.Source.Rows, nameof(state.Multiplier));
            Require.Finite(state.Multiplier.Span, nameof(state.Multiplier));
            problem.Backend.Upload(state.Multiplier.Span, term.Multiplier);
            term.Penalty =
                options is { Penalty: null, StepSize: null } ? Require.NotNegative(state.Penalty, nameof(state.Penalty)) : 0;
        }
    }
}
