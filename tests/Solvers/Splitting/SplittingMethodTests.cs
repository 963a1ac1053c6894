using GpuAdmm.Splitting;
using static GpuAdmm.Tests.Parts;

namespace GpuAdmm.Tests;

public class SplittingMethodTests
{
    private static readonly System.Text.Json.JsonElement Rof = ReferenceCases.Image("rof");
    private static readonly Operator D = Operator.Gradient(Rof.Shape());
    private static readonly Function Variation = Function.GroupL21(Rof.Number("weight"), 2);
    private static readonly Problem Denoising = Problem.Minimize(Function.SquaredL2(1, Rof.Numbers("input"))).Plus(Variation, D);

    public static MatrixTheoryData<Method, string> EveryMethod => new(Enum.GetValues<Method>(), Devices.Usual);

    public static TheoryData<Method> GeneralMethods => new(Enum.GetValues<Method>().Except([Method.Ama, Method.AcceleratedPdhg]));

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void ReachesTheRofOptimum(Method method, string device)
    {
        double[] x = Rof.Numbers("input");
        var report = Denoising.Solve<double>(x, new() { Method = method }, Devices.Get(device));
        Assert.Equal(Status.Converged, report.Status);
        Assert.InRange(report.Iterations, 1, method == Method.Ama ? 8000 : 600);
        Assert.InRange(report.Objective / Rof.Number("objective") - 1, -1e-8, report.RelativeGap.Value + 1e-8);
        AssertClose(Rof.Numbers("solution"), x, 1e-3);

        float[] single = new float[x.Length];
        report = Denoising.Solve<float>(single, new() { Method = method }, Devices.Get(device));
        Assert.Equal(Status.Converged, report.Status);
        Assert.Equal(1, report.Objective / Rof.Number("objective"), 1.01e-4);
    }

    [Theory]
    [MemberData(nameof(GeneralMethods))]
    public void InpaintsWithinBoundsByResiduals(Method method)
    {
        var reference = ReferenceCases.Root.GetProperty("images").EnumerateArray()
            .First(image => image.TryGetProperty("missing", out _));
        var mask =
            Operator.Mask([.. reference.GetProperty("missing").EnumerateArray().Select(m => m.ToString() is "0" or "False")]);
        double[] known = mask.Of(reference.Numbers("input")), x = new double[known.Length];
        var report = Problem.Minimize(Function.Box(-1, 2)).Plus(Function.Point(known), mask)
            .Plus(Function.GroupL21(reference.Number("weight"), 2), Operator.Gradient(reference.Shape()))
            .Solve<double>(x, new() { Method = method });
        Assert.Equal(Status.Converged, report.Status);
        Assert.Null(report.RelativeGap);
        Assert.InRange(report.Residual.Value, 0, 1e-6);
        Assert.Equal(1, report.Objective / reference.Number("objective"), 2e-5);
        AssertClose(known, mask.Of(x), 1e-5);
    }

    [Theory]
    [InlineData(Method.BregmanOperatorSplitting)]
    [InlineData(Method.NearCirculant)]
    public void ALinearisedMaskNeitherStopsEarlyNorDiverges(Method method)
    {
        var mask = Operator.Mask([.. Noise(1600, 1).Select(v => v > 0.4)]);
        var problem = Problem.Minimize(Function.Zero).Plus(Function.Point(mask.Of(Noise(1600, 2))), mask)
            .Plus(Function.GroupL21(1, 2), Operator.Gradient(new(40, 40)));
        var report = problem.Solve<float>(new float[1600], new() { Method = method });
        Assert.Equal(Status.Converged, report.Status);
        Assert.Equal(1, report.Objective / problem.Solve<float>(new float[1600]).Objective, 1e-3);
    }

    [Theory]
    [InlineData(LinearSolve.Factorization, null)]
    [InlineData(LinearSolve.ConjugateGradients, null)]
    [InlineData(LinearSolve.GaussSeidel, 1)]
    public void AdmmConvergesWithEveryLinearSolve(LinearSolve solve, int? steps)
    {
        var report = Denoising.Solve<double>(new double[D.Columns], new() { LinearSolve = solve, InnerIterations = steps });
        Assert.Equal(1, report.Objective / Rof.Number("objective"), 1.01e-6);
    }

    [Fact]
    public void TheUsersOwnPartsAndConjugatesSolveTheSameProblem()
    {
        double[] f = Rof.Numbers("input");
        var gradient =
            Operator.Custom(D.Rows, D.Columns, (x, y) => D.Apply(x).CopyTo(y), (y, x) => D.Transpose().Apply(y).CopyTo(x));
        var variation = Function.Custom(y => Variation.Value(y), (t, step) => Variation.Prox<double>(t, step).CopyTo(t));
        var own = Problem.Minimize(Function.SquaredL2(1, f)).Plus(variation, gradient).Solve<double>(new double[f.Length]);
        Assert.Equal(1, own.Objective / Rof.Number("objective"), 1e-5);

        var dual = Problem.Minimize(Variation.Conjugate()).Plus(Function.SquaredL2(1, f), D.Transpose())
            .Solve<double>(new double[D.Rows]);
        Assert.Equal(Rof.Number("objective"), Dot(f, f) / 2 - dual.Objective, 1e-5);
    }

    [Fact]
    public void AGeneralConstraintGivesBothUnknowns()
    {
        var unknowns = new double[D.Columns + D.Rows];
        var report = Problem.Constrained(Function.SquaredL2(1, Rof.Numbers("input")), 2 * D, Variation,
            -2 * Operator.Identity(D.Rows), new double[D.Rows])
            .Solve<double>(unknowns);
        Assert.Equal(1, report.Objective / Rof.Number("objective"), 1e-5);
        AssertClose([.. Rof.Numbers("solution"), .. D.Of(Rof.Numbers("solution"))], unknowns, 1e-3);
    }

    [Theory]
    [MemberData(nameof(GeneralMethods))]
    public void ContradictoryConstraintsAreReported(Method method)
    {
        Problem[] problems =
        [
            Problem.Minimize(Function.L1()).Plus(Function.Point(Noise(8, 1)), Dense(8, 3, 2)),
            Problem.Minimize(Function.Box(0, 1)).Plus(Function.Ball(1, [5, 5, 5]), Operator.Identity(3)),
            Problem.Constrained(Function.SquaredL2(), Dense(6, 2, 3), Function.SquaredL2(), Dense(6, 1, 4), Noise(6, 5)),
        ];
        foreach (var problem in problems)
        {
            double[] x = [1, 2, 3];
            Assert.Equal(Status.Infeasible, problem.Solve<double>(x, new() { Method = method }).Status);
            Assert.Equal([1, 2, 3], x);
        }
    }

    [Fact]
    public void DivergenceIsReported()
    {
        var understated = Operator.Custom(1, 1, (x, y) => y[0] = 10 * x[0], (y, x) => x[0] = 10 * y[0], normBound: 1);
        Problem[] problems =
        [
            Problem.Minimize(Function.Zero).Plus(Function.SquaredL2(1, [3]), understated),
            Problem.Minimize(Function.Custom(x => x[0], (t, step) => t[0] -= step))
                .Plus(Function.Box(double.NegativeInfinity, 0), Operator.Identity(1)),
            Problem.Minimize(Function.Custom(_ => 0, (t, _) => t.Fill(double.NaN))),
        ];
        foreach (var problem in problems)
        {
            double[] x = [1];
            Assert.Equal(Status.Diverged, problem.Solve<double>(x, new() { Method = Method.Pdhg }).Status);
            Assert.Equal([1], x);
        }
    }

    [Theory]
    [InlineData(Method.Pdhg, 1.0, 1.0, "at most 0.130")]
    [InlineData(Method.Linearized, 1.0, 1.0, "at most 0.115")]
    [InlineData(Method.Ama, 1.0, null, "at most 0.260")]
    [InlineData(Method.Admm, null, 0.01, "takes no StepSize")]
    public void AnUnsafeStepIsRefusedWithItsBound(Method method, double? penalty, double? step, string message)
    {
        var options = new SolveOptions { Method = method, Penalty = penalty, StepSize = step };
        Assert.Contains(message,
            Assert.Throws<ArgumentException>("options", () => Denoising.Solve<double>(new double[63], options)).Message);
    }

    [Fact]
    public void TheLimitAndCancellationEndASolve()
    {
        var report = Denoising.Solve<double>(new double[63], new() { MaxIterations = 3 });
        Assert.Equal((Status.IterationLimit, 3), (report.Status, report.Iterations));
        Assert.Throws<OperationCanceledException>(() =>
            Denoising.Solve<double>(new double[63], cancellationToken: new(canceled: true)));
    }
}
