using GpuAdmm.Splitting;
using static GpuAdmm.Tests.Parts;
using static GpuAdmm.Tests.Stepper;
using Vector = GpuAdmm.Kernels.Field<double>;

namespace GpuAdmm.Tests;

/// <summary>The results of Yan and Yin, iterate by iterate. Their λ is 1/ρ.</summary>
public class YanYinTests
{
    private static readonly Operator A = Dense(5, 8, 1), Same = Operator.Identity(8);
    private static readonly double[] Data = Noise(5, 2), Start = Noise(8, 3), Center = Noise(8, 4);

    private static readonly Problem NoQuadratic = Problem.Minimize(Function.L1(0.4, Center)).Plus(Function.Ball(0.9), Same);
    private static readonly Problem QuadraticF = Problem.Minimize(Function.SquaredL2(1, Center)).Plus(Function.L1(0.4, Data), A);

    public static TheoryData<string> Problems => ["no quadratic", "quadratic f", "general constraint"];

    [Theory]
    [MemberData(nameof(Problems))]
    public void Theorem1PrimalMasterAndDualAgree(string name)
    {
        using Stepper primal = Begin(name, Method.PrimalForm), master = Begin(name, Method.MasterForm),
            dual = Begin(name, Method.DualForm);
        Together(() =>
        {
            var (s, t, z) = master.State<(Vector, Vector, Vector)>();
            var (u, dualZ) = dual.State<(Vector, Vector)>();
            AssertClose(primal.Kx, master[s]);
            AssertClose(Times(-1, primal.Y), master[t]);
            AssertClose(primal[primal.State<Vector>()], master[z]);
            AssertClose(primal.Unknowns, master.Unknowns);
            AssertClose(master[z], dual[u]);
            AssertClose(master[s], dual[dualZ]);
        }, primal, master, dual);
    }

    [Theory]
    [MemberData(nameof(Problems))]
    public void Theorem2PrimalDualAgrees(string name)
    {
        using Stepper primal = Begin(name, Method.PrimalForm), saddle = Begin(name, Method.PrimalDualForm);
        Together(() =>
        {
            var (u, before) = saddle.State<(Vector, Vector)>();
            AssertClose(primal.Kx, Sum(1, saddle.Y, 1 / Rho, Sum(1, saddle[u], -1, saddle[before])));
            AssertClose(primal[primal.State<Vector>()], saddle[u]);
        }, primal, saddle);
    }

    [Fact]
    public void Algorithm1IsTheTextbookRecurrenceOnAGeneralConstraint()
    {
        var b = Dense(5, 3, 5);
        using var primal = Begin("general constraint", Method.PrimalForm);
        double[] x = Start, z = new double[5];
        Together(() =>
        {
            double[] y = Solve(v => Sum(2, v, Rho, b.Back(b.Of(v))), b.Back(Sum(Rho, Sum(1, Data, -1, A.Of(x)), -1, z)));
            x = Solve(v => Sum(1, v, Rho, A.Back(A.Of(v))),
                Sum(1, Center, 1, A.Back(Sum(Rho, Sum(1, Data, -1, b.Of(y)), -1, z))));
            z = Sum(1, z, Rho, Sum(1, Sum(1, A.Of(x), 1, b.Of(y)), -1, Data));
            AssertClose([.. x, .. y], primal.Unknowns);
        }, primal);
    }

    [Fact]
    public void Theorem3WithQuadraticGTheOrderDoesNotMatter()
    {
        var problem = Problem.Minimize(Function.L1(0.4)).Plus(Function.SquaredL2(0.6, Center), Same);
        using var swapped = new Stepper(problem, Start, Method.SwappedForm, splitsAll: true);
        double[] Mapped(double[] z, double[] y) => Sum(1, z, Rho, Sum(1, swapped.Kx, -1, y));
        var (z, y) = (swapped.P, swapped.Y);
        swapped.Method.Step();
        using var primal = new Stepper(problem, swapped.X, Method.PrimalForm, Mapped(z, y), splitsAll: true);
        (z, y) = (swapped.P, swapped.Y);
        Together(() =>
        {
            AssertClose(swapped.X, primal.X);
            AssertClose(Mapped(z, y), primal[primal.State<Vector>()]);
            (z, y) = (swapped.P, swapped.Y);
        }, primal, swapped);
    }

    [Fact]
    public void Theorem3WithQuadraticFTheOrderDoesNotMatter() => Assert.InRange(SwapDistance(QuadraticF), 0, 1e-9);

    [Fact]
    public void WithNoQuadraticTheOrderMatters() => Assert.InRange(SwapDistance(NoQuadratic), 1e-2, 10);

    [Theory]
    [InlineData(0.8)]
    [InlineData(1)]
    [InlineData(2)]
    public void Theorem4PeacemanRachfordOnTheDualAgrees(double relaxation)
    {
        // Algorithm 6 on f*(u) + g*(−u), from w/λ with parameter 1/λ, for f = 0.4‖· − c‖₁ and g the indicator of a ball.
        using var primal =
            new Stepper(NoQuadratic, Start, new SolveOptions { Method = Method.PeacemanRachford, Relaxation = relaxation });
        double[] w = Times(Rho, primal[primal.State<Vector>()]);
        Together(() =>
        {
            double[] u = [.. Sum(1, w, -Rho, Center).Select(v => Math.Clamp(v, -0.4, 0.4))], reflected = Sum(2, u, -1, w);
            w = Sum(1, w, relaxation, Sum(Math.Max(0, 1 - 0.9 * Rho / Norm(reflected)), reflected, -1, u));
            AssertClose(Times(1 / Rho, w), primal[primal.State<Vector>()]);
        }, primal);
    }

    [Fact]
    public void Corollary1TheThreeSubproblemFormsAgree()
    {
        var problem = Problem.Minimize(Function.L1(0.2, Center)).Plus(Function.L1(0.4, Data), A);
        using Stepper primal = new(problem, Start, Method.ThreeSubproblems),
            dual = new(problem, Start, Method.ThreeSubproblemsDual);
        var form = (ThreeSubproblemDual<double>)dual.Method;
        dual.Method.Step();     // the primal form takes its first step as it starts
        Together(() =>
        {
            AssertClose(primal.P, dual.P);
            AssertClose(primal[primal.Method.Problem.F.Multiplier], dual[form.Problem.F.Multiplier]);
            AssertClose(primal[primal.Method.Problem.F.Split], Times(-1, dual[form.Zu]));
            AssertClose(primal.Y, dual[form.Zt]);
        }, primal, dual);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.3)]
    public void Corollaries2And3BasisPursuitAndItsDualAgree(double alpha)
    {
        // The library runs (21) or (30). Beside it runs (22) or (26), with their parameter λ = ρ.
        var problem = alpha == 0 ? Problem.Minimize(Function.AffineSet(A, Data))
            : Problem.Minimize(Function.Zero).Plus(Function.SquaredL2(1 / alpha, Data), A);
        double[] x = Noise(5, 6), z = Start;
        using var primal = new Stepper(problem.Plus(Function.L1(), Same), z, Method.PrimalForm, A.Back(x));
        Together(() =>
        {
            double[] y = [.. Sum(1, A.Back(x), Rho, z).Select(v => Math.Clamp(v, -1, 1))];
            x = Solve(v => Sum(1, A.Of(A.Back(v)), alpha * Rho, v), Sum(1, A.Of(y), -Rho, Sum(1, A.Of(z), -1, Data)));
            z = Sum(1, z, 1 / Rho, Sum(1, A.Back(x), -1, y));
            AssertClose(z, primal.X);
            AssertClose(A.Back(x), primal[primal.State<Vector>()]);
        }, primal);
    }

    // The largest departure from (37). Algorithm 1 first takes a step, which gives it −Aᵀz ∈ ∂f(x).
    private static double SwapDistance(Problem problem)
    {
        using var primal = new Stepper(problem, Start, Method.PrimalForm);
        primal.Method.Step();
        using var swapped = new Stepper(problem, primal.X, Method.SwappedForm, primal[primal.State<Vector>()]);
        primal.Method.Step();
        double distance = 0;
        Together(() => distance = Math.Max(distance,
            Norm(Sum(1, primal.Y, -1, swapped.Y)) + Norm(Sum(1, primal.P, -1, swapped.P))), primal, swapped);
        return distance;
    }

    private static Stepper Begin(string name, Method method) => name switch
    {
        "no quadratic" => new(NoQuadratic, Start, method),
        "quadratic f" => new(QuadraticF, Start, method),
        _ => new(Problem.Constrained(Function.SquaredL2(1, Center), A, Function.SquaredL2(2), Dense(5, 3, 5), Data),
            [.. Start, 0, 0, 0], method),
    };
}
