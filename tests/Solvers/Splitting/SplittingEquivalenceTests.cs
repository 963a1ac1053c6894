using GpuAdmm.Splitting;
using static GpuAdmm.Tests.Parts;
using static GpuAdmm.Tests.Stepper;

namespace GpuAdmm.Tests;

/// <summary>The equivalences of Esser and Fessler, iterate by iterate.</summary>
public class SplittingEquivalenceTests
{
    private static readonly Operator K = Dense(9, 6, 1);
    private static readonly double[] Center = Noise(6, 2), Start = Noise(6, 3);
    private static readonly Problem Sparse = Problem.Minimize(Function.SquaredL2(1, Center)).Plus(Function.L1(0.2), K);

    [Fact]
    public void SplitBregmanWithOneSweepIsAdmm()
    {
        using Stepper bregman = new(Sparse, Start, Method.SplitBregman),
            admm = new(Sparse, Start, new SolveOptions { Relaxation = 1 });
        using Stepper twice = new(Sparse, Start, new SolveOptions { Method = Method.SplitBregman, Sweeps = 2 });
        double apart = 0;
        Together(() =>
        {
            AssertClose(admm.X, bregman.X);
            AssertClose(admm.P, Times(Rho, bregman[bregman.State<Kernels.Field<double>>()]));
            apart = Math.Max(apart, Norm(Sum(1, admm.X, -1, twice.X)));
        }, admm, bregman, twice);
        Assert.True(apart > 1e-3);
    }

    [Fact]
    public void BregmanIterationIsTheMethodOfMultipliers()
    {
        var options = new SolveOptions { Method = Method.Bregman, Sweeps = 300 };
        using Stepper bregman = new(Sparse, Start, options),
            multipliers = new(Sparse, Start, options with { Method = Method.Multipliers });
        Together(() =>
        {
            AssertClose(multipliers.X, bregman.X);
            AssertClose(multipliers.Y, bregman.Y);
            // The joint minimisation is exact when the new multiplier makes x stationary.
            AssertClose(Center, Sum(1, multipliers.X, 1, K.Back(multipliers.P)));
        }, multipliers, bregman);
    }

    [Fact]
    public void AdmmIsDouglasRachfordOnTheDual()
    {
        // The dual is ½‖Kᵀp − c‖² over |p| ≤ 0.2.
        using var admm = new Stepper(Sparse, Start, new SolveOptions { Relaxation = 1 });
        double[] w = Sum(1, admm.P, Rho, admm.Y), p = admm.P;
        Together(() =>
        {
            double[] q = Solve(v => Sum(1, v, Rho, K.Of(K.Back(v))), Sum(1, Sum(2, p, -1, w), Rho, K.Of(Center)));
            w = Sum(1, w, 1, Sum(1, q, -1, p));
            p = [.. w.Select(v => Math.Clamp(v, -0.2, 0.2))];
            AssertClose(p, admm.P);
        }, admm);
    }

    [Fact]
    public void LinearizedAdmmIsAugmentedAdmm()
    {
        // Exact ADMM with one more variable w = Sx, where SᵀS = (I/τ − H)/ρ comes from a Cholesky factorisation.
        const double Step = 0.03;
        var a = Dense(4, 6, 4);
        double[] data = Noise(4, 5);
        var problem = Problem.Minimize(Function.Zero).Plus(Function.SquaredL2(1, data), a).Plus(Function.L1(0.2), K);
        double[][] rest = [.. Enumerable.Range(0, 6).Select(i => Start.Select((_, j) => i == j ? 1.0 : 0).ToArray())
            .Select(e => Sum(1 / (Step * Rho), e, -1, Sum(1 / Rho, a.Back(a.Of(e)), 1, K.Back(K.Of(e)))))];
        List<double> root = [];
        for (int k = 0; k < 6; k++)
        {
            double[] row = Times(1 / Math.Sqrt(rest[k][k]), rest[k]);
            rest = [.. rest.Select((line, i) => Sum(1, line, -row[i], row))];
            root.AddRange(row);
        }
        var augmented =
            problem.Plus(Function.Box(double.NegativeInfinity, double.PositiveInfinity), Operator.Dense<double>([.. root], 6, 6));
        using var exact = new Stepper(augmented, Start, Method.PrimalForm);
        using var linearized =
            new Stepper(problem, Start, new SolveOptions { Method = Method.Linearized, Relaxation = 1, StepSize = Step });
        Together(() => AssertClose(exact.X, linearized.X), exact, linearized);
    }

    [Theory]
    [InlineData(false), InlineData(true)]
    public void LinearizedAdmmIsFesslersRecurrence(bool diagonal)
    {
        // (7.15) on ½‖Ax − b‖² + 0.2‖Kx‖₁, with one step size or with D = Diag(|AᵀA|·1 + ρ|KᵀK|·1).
        var (a, data) = (Dense(4, 6, 4), Noise(4, 5));
        double[] RowSums(Operator map) =>
            [.. Start.Select((_, i) => map.Back(map.Of([.. Start.Select((_, j) => i == j ? 1.0 : 0)])).Sum(Math.Abs))];
        double[] d = diagonal ? Sum(1, RowSums(a), Rho, RowSums(K)) : [.. Start.Select(_ => 40.0)], x = Start, z = new double[9];
        using var lalm =
            new Stepper(Problem.Minimize(Function.Zero).Plus(Function.SquaredL2(1, data), a).Plus(Function.L1(0.2), K),
            Start, new SolveOptions
            {
                Method = Method.Linearized,
                Relaxation = 1,
                DiagonalMajorizer = diagonal,
                StepSize = diagonal ? null : 1 / 40.0,
            });
        Together(() =>
        {
            double[] y = Shrink(Sum(1, K.Of(x), 1 / Rho, z), 0.2 / Rho);
            double[] slope = Sum(1, a.Back(Sum(1, a.Of(x), -1, data)), 1, K.Back(Sum(Rho, Sum(1, K.Of(x), -1, y), 1, z)));
            x = [.. x.Select((value, i) => value - slope[i] / d[i])];
            z = Sum(1, z, Rho, Sum(1, K.Of(x), -1, y));
            AssertClose(x, lalm.X);
        }, lalm);
    }

    [Fact]
    public void ThePredictorCorrectorIsChenAndTeboullesRecurrence()
    {
        const double Alpha = 0.1;
        using var solver = Sparse.Start<double>(Start, new() { Method = Method.PredictorCorrector, StepSize = Alpha });
        double[] x = Start, y = K.Of(x), z = new double[9];
        for (int k = 0; k < 12; k++)
        {
            double[] predicted = Sum(1, z, Alpha, Sum(1, K.Of(x), -1, y));
            x = Sum(1 / (1 + Alpha), Sum(1, x, -Alpha, K.Back(predicted)), Alpha / (1 + Alpha), Center);
            y = Shrink(Sum(1, y, Alpha, predicted), 0.2 * Alpha);
            z = Sum(1, z, Alpha, Sum(1, K.Of(x), -1, y));
            solver.Step();
            AssertClose(x, solver.GetState().X.ToArray());
            AssertClose(y, solver.GetState().Terms[1].Split.ToArray());
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void AdmmOnRofIsTheFusedDenoiser(int channels)
    {
        var shape = new Shape(7, 19) { Channels = channels };
        double[] planar = Noise((int)shape.Length, 6);
        double[] Interleave(double[] x) => [.. x.Select((_, i) => x[i % channels * (int)shape.Pixels + i / channels])];
        using var fused = new Denoiser<double>(shape, new() { Weight = 0.3, Penalty = Rho, Relaxation = 1 }, Device.Cpu);
        fused.Start(Interleave(planar));
        var rof = Problem.Minimize(Function.SquaredL2(1, planar))
            .Plus(Function.GroupL21(0.3, 2 * channels), Operator.Gradient(shape));
        using var general = new Stepper(rof, planar, new SolveOptions { Relaxation = 1 });
        Together(() =>
        {
            fused.Step();
            AssertClose(fused.GetState().Image.ToArray(), Interleave(general.X));
            Assert.Equal(fused.Measure().RelativeGap.Value, general.Method.Measure().Error, 1e-9);
        }, general);
    }
}
