namespace GpuAdmm.Splitting;

/// <summary>
/// G(s) = min g(y) over By = b − s. It turns f(x) + g(y) with Ax + By = b into f(x) + G(Ax), and its proximal map is ADMM's
/// y-step, argmin g(y) + ½ρ‖By − (b − t)‖². It keeps the y of the last call.
/// </summary>
internal sealed class Postcomposition<T> : BoundFunction<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly BoundFunction<T> g;
    private readonly Field<T> b;
    private readonly Term<T> coupling;
    private readonly Subproblem<T> subproblem;
    private BoundFunction<T>? domain;

    public Postcomposition(Backend<T> backend, BoundFunction<T> g, BoundOperator<T> map, Field<T> b, Field<T> y) : base(backend)
    {
        (this.g, this.b, Y, Finiteness, IsEmpty) = (g, b, y, Finiteness.AtProx, g.IsEmpty);
        coupling = new(backend, Pointwise<T>.Box(backend, b, b), map);
        var problem = new Composite<T>(backend, y, g, coupling);
        subproblem = new(problem, matrix => LinearSolver<T>.Create(matrix, new() { InnerIterations = 1000 }));
        Require.That(problem.F.Role != Role.Split, nameof(g),
            $"The y-step has no closed form: g must be 0 or squared L2, or B'B a multiple of the identity.");
    }

    public Field<T> Y { get; }

    public override BoundFunction<T>? Domain =>
        domain ??= new Postcomposition<T>(Backend, g.Domain ?? Pointwise<T>.Zero(Backend), coupling.Map, b, Backend.Clone(Y));

    public override double Value(Field<T> x) => g.Finiteness == Finiteness.Indicator ? 0 : g.Value(Y);

    public override void Prox(Field<T> t, double step)
    {
        coupling.Penalty = 1 / step;
        coupling.Aim(1, b, -1, t);
        subproblem.Solve();
        Backend.Set(t, 1, b, -1, coupling.Image);
    }
}
