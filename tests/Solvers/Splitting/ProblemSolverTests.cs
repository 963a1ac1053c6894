using GpuAdmm.Splitting;
using static GpuAdmm.Tests.Parts;

namespace GpuAdmm.Tests;

public class ProblemSolverTests
{
    private static readonly Operator K = Dense(9, 6, 1);
    private static readonly double[] Center = Noise(6, 2), Zeros = new double[6];
    private static readonly Problem Sparse = Problem.Minimize(Function.SquaredL2(1, Center)).Plus(Function.L1(0.2), K);

    public static MatrixTheoryData<Method, string> EveryMethod => new(Enum.GetValues<Method>(), Devices.Usual);

    [Theory, MemberData(nameof(EveryMethod))]
    public void TheMultipliersMeetTheOptimalityConditionsAndStartAnotherSolve(Method method, string device)
    {
        using var cold = Sparse.Start<double>(Zeros, new() { Method = method, Tolerance = 1e-9 }, Devices.Get(device));
        Assert.Equal(Status.Converged, cold.Solve().Status);

        var state = cold.GetState();
        double[] x = state.X.ToArray(), p = state.Terms[1].Multiplier.ToArray();
        AssertClose(Center, Sum(1, x, 1, K.Back(p)), 1e-4);
        Assert.All(p, value => Assert.InRange(value, -0.2 - 1e-12, 0.2 + 1e-12));
        Assert.Equal(0.2 * K.Of(x).Sum(Math.Abs), Dot(p, K.Of(x)), 1e-7);

        using var warm = Sparse.Resume(state, new() { Method = method }, Devices.Get(device));
        var report = warm.Solve();
        Assert.Equal(Status.Converged, report.Status);
        Assert.InRange(report.Iterations, 1, 10);
    }

    [Fact]
    public void SteppingByHandIsSolvingWithALimit()
    {
        SolveOptions options = new() { Method = Method.Admm, AdaptivePenalty = false, MaxIterations = 7 };
        using var solver = Sparse.Start<double>(Zeros, options);
        Assert.Throws<InvalidOperationException>(solver.Measure);
        for (int k = 0; k < 7; k++)
        {
            solver.Step();
        }
        double[] x = new double[6];
        var (whole, stepped) = (Sparse.Solve<double>(x, options), solver.Measure());

        Assert.Equal(x, solver.GetState().X.ToArray());
        Assert.Equal((Status.IterationLimit, 7, whole.Objective), (stepped.Status, stepped.Iterations, stepped.Objective));
    }

    [Theory]
    [InlineData(Method.PrimalForm), InlineData(Method.DualForm), InlineData(Method.SwappedForm)]
    public void TheReportSaysWhenAFormRanAsEquation14(Method method)
    {
        var general = Problem.Minimize(Function.L1(0.1, Center)).Plus(Function.L1(0.2), K);

        Assert.Equal(Method.ThreeSubproblems, general.Solve<double>(new double[6], new() { Method = method }).Method);
        Assert.Equal(method, Sparse.Solve<double>(new double[6], new() { Method = method }).Method);
    }

    [Fact]
    public void TheDiagonalMajorizerSavesStepsOnColumnsOfUnequalSize()
    {
        var a = Dense(20, 6, 3) * Operator.Diagonal([1, 1, 1, 1, 1, 30]);
        var lasso = Problem.Minimize(Function.Zero)
            .Plus(Function.SquaredL2(1, Noise(20, 4)), a).Plus(Function.L1(0.1), Operator.Identity(6));
        Report Solve(bool diagonal) =>
            lasso.Solve<double>(new double[6], new() { Method = Method.Linearized, DiagonalMajorizer = diagonal });

        Assert.Equal(1, Solve(true).Objective / lasso.Solve<double>(new double[6]).Objective, 1e-5);
        Assert.InRange(Solve(true).Iterations, 1, Solve(false).Iterations / 5);
    }

    [Fact]
    public void MisuseIsNamed()
    {
        var solver = Sparse.Start<double>(Zeros);
        var state = solver.GetState();
        solver.Dispose();

        Assert.Throws<ObjectDisposedException>(solver.Step);
        Assert.Throws<ArgumentException>("x", () => Sparse.Start<double>([1]));
        Assert.Throws<ArgumentException>("start", () => Sparse.Resume(state with { Terms = [state.Terms[0]] }));
        Assert.Throws<ArgumentException>("Multiplier",
            () => Sparse.Resume(state with { Terms = [state.Terms[0], state.Terms[0]] }));
        Assert.Throws<ArgumentException>("options", () => Sparse.Start<double>(Zeros, new() { DiagonalMajorizer = true }));
    }
}
