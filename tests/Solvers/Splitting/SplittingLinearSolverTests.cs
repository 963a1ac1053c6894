using GpuAdmm.Splitting;
using static GpuAdmm.Tests.Parts;

namespace GpuAdmm.Tests;

public class SplittingLinearSolverTests
{
    private static readonly Operator D = Operator.Gradient(new(5, 7) { Channels = 2 }, [2, 1]), Same = Operator.Identity(70);
    private static readonly Operator Mask = Operator.Mask([.. Noise(70, 1).Select(v => v > 0)]);

    private static readonly Dictionary<string, (Operator[] Operators, LinearSolve Asked, Type Chosen)> Systems = new()
    {
        ["poisson"] = ([Same, D], LinearSolve.Auto, typeof(ScreenedPoisson<double>)),
        ["offered cosine"] = ([Same, 2 * D], LinearSolve.Auto, typeof(Spectrum<double>)),
        ["measured cosine"] = ([Same, D.Transpose() * D], LinearSolve.Transform, typeof(Spectrum<double>)),
        ["singular cosine"] = ([D], LinearSolve.Auto, typeof(Spectrum<double>)),
        ["fourier"] = ([Same, Circulant(70)], LinearSolve.Transform, typeof(Spectrum<double>)),
        ["diagonal"] = ([Same, Mask], LinearSolve.Auto, typeof(Spectrum<double>)),
        ["wide"] = ([Same, Dense(23, 70, 2)], LinearSolve.Auto, typeof(Factorization<double>)),
        ["tall"] = ([D, Dense(91, 70, 3)], LinearSolve.Auto, typeof(Factorization<double>)),
        ["singular"] = ([Dense(23, 70, 4)], LinearSolve.Auto, typeof(Factorization<double>)),
        ["iterative"] = ([Mask, D], LinearSolve.ConjugateGradients, typeof(ConjugateGradients<double>)),
        ["sweeps"] = ([Same, D], LinearSolve.GaussSeidel, typeof(GaussSeidel<double>)),
        ["masked sweeps"] = ([Mask, D], LinearSolve.GaussSeidel, typeof(GaussSeidel<double>)),
    };

    public static MatrixTheoryData<string, string> Cases => new(Systems.Keys, Devices.Usual);

    [Theory]
    [MemberData(nameof(Cases))]
    public void SolvesItsSystemAsTheWeightsChange(string name, string device)
    {
        var (operators, asked, chosen) = Systems[name];
        using var backend = Devices.Get(device).Open<double>();
        var matrix = new NormalMatrix<double>(backend, [.. operators.Select(k => k.Bind(backend))], 70);
        var solver = LinearSolver<double>.Create(matrix, new() { LinearSolve = asked, InnerIterations = 400 });
        Assert.IsType(chosen, solver);
        foreach (double[] weights in new[] { new[] { 1.5, 0.7 }[..operators.Length], new[] { 0.4, 1.1 }[..operators.Length] })
        {
            double[] H(double[] x) =>
                operators.Zip(weights).Aggregate(new double[70], (sum, k) => Sum(1, sum, k.Second, k.First.Back(k.First.Of(x))));
            var x = backend.Allocate(70);
            solver.Solve(weights, backend.Allocate(H(Noise(70, 5))), x);
            AssertClose(H(Noise(70, 5)), H(backend.Read(x)));
        }
    }

    [Theory]
    [InlineData(LinearSolve.Transform)]
    [InlineData(LinearSolve.GaussSeidel)]
    public void ASolveThatDoesNotFitIsRefused(LinearSolve solve)
    {
        // The masked gradient offers the gradient's symbol, which the probe must catch.
        var masked = Operator.Mask([.. Enumerable.Range(0, D.Rows).Select(i => i != 8)]) * D;
        var problem = Problem.Minimize(Function.SquaredL2()).Plus(Function.L1(), masked);
        Assert.Throws<ArgumentException>("options", () => problem.Solve<double>(new double[70], new() { LinearSolve = solve }));
    }
}
