using System.Numerics;
using GpuAdmm.Splitting;
using static GpuAdmm.Tests.Parts;

namespace GpuAdmm.Tests;

public class RegressionTests
{
    public static MatrixTheoryData<string, string> Cases =>
        new(["basis-pursuit", "basis-pursuit-denoising", "robust-regression", "hinge"], Devices.Usual);

    [Theory]
    [MemberData(nameof(Cases))]
    public void MeetsTheReferenceOptimumUntuned(string name, string device)
    {
        Meet<double>(name, Devices.Get(device), 1e-6);
        Meet<float>(name, Devices.Get(device), 1e-4);
    }

    [Fact]
    public void DependentRowsWorkUnlessTheirDataConflict()
    {
        var reference = ReferenceCases.Matrix("basis-pursuit");
        var mixer = Operator.Stack(Dense(20, 12, 1), Operator.Identity(12));
        var a = mixer * Operator.Dense<double>(reference.Numbers("matrix"), 12, 24);
        double[] b = mixer.Of(reference.Numbers("data")), x = new double[24];
        Assert.Equal(reference.Number("objective"), Regression.BasisPursuit<double>(a, b, x).Objective, 3e-6);
        AssertClose(b, a.Of(x));

        b[3] += 0.01;
        double[] untouched = [.. x];
        Assert.Equal(Status.Infeasible, Regression.BasisPursuit<double>(a, b, x).Status);
        Assert.Equal(untouched, x);
    }

    [Theory]
    [InlineData(90, 20, 0.1)]
    [InlineData(60, 700, 0.02)]
    [InlineData(400, 300, 0.01)]
    [InlineData(60, 700, 1.5)]
    public void TheLassoMeetsItsOptimalityConditions(int rows, int columns, double share)
    {
        var a = Dense(rows, columns, 2);
        double[] b = Noise(rows, 3), x = new double[columns];
        double weight = share * a.Back(b).Max(Math.Abs);
        Assert.Equal(Status.Converged, Regression.Lasso<double>(a, b, weight, x, new() { Tolerance = 1e-10 }).Status);
        AssertClose(x, Shrink(Sum(1, x, -1, a.Back(Sum(1, a.Of(x), -1, b))), weight), 1e-6);
        Assert.Contains(0, x);
    }

    [Theory]
    [InlineData(1e-8)]
    [InlineData(1e8)]
    public void TheUnitsOfTheDataDoNotMatter(double unit)
    {
        var reference = ReferenceCases.Matrix("robust-regression");
        var a = Operator.Dense<double>(reference.Numbers("matrix"), 30, 10);
        var report = Regression.Robust<double>(a, Times(unit, reference.Numbers("data")), 0.5, new double[10]);
        Assert.Equal(1, report.Objective / unit / reference.Number("objective"), 1e-6);
        Assert.InRange(report.Iterations, 1, 1000);
    }

    [Fact]
    public void WithoutAWeightTheFitsAreTheMeanAndTheMedian()
    {
        var ones = Operator.Dense<double>([1, 1, 1, 1, 1], 5, 1);
        double[] b = [1, 2, 3, 4, 90], mean = [0], median = [0];
        Assert.Equal(Status.Converged, Regression.Lasso<double>(ones, b, 0, mean).Status);
        Assert.Equal(Status.Converged, Regression.Robust<double>(ones, b, 0, median).Status);
        AssertClose([20, 3], [mean[0], median[0]], 1e-4);

        // An exact fit leaves no force by which to scale the residual.
        double[] truth = Noise(5, 1), x = new double[5], y = new double[5];
        Assert.Equal(Status.Converged, Regression.Lasso<double>(Dense(9, 5, 2), Dense(9, 5, 2).Of(truth), 0, x).Status);
        Assert.Equal(Status.Converged, Regression.Robust<double>(Dense(9, 5, 2), Dense(9, 5, 2).Of(truth), 0, y).Status);
        AssertClose([.. truth, .. truth], [.. x, .. y]);
    }

    [Fact]
    public void ZeroDataAndAZeroMatrixGiveZero()
    {
        foreach (
            var (a, b) in new[] { (Dense(4, 6, 1), new double[4]), (Operator.Dense<double>(new double[24], 4, 6), Noise(4, 1)) })
        {
            double[] x = Noise(6, 2), y = Noise(6, 2);
            Assert.Equal(Status.Converged, Regression.Lasso<double>(a, b, 0.1, x).Status);
            Assert.Equal(Status.Converged, Regression.Robust<double>(a, b, 0.1, y).Status);
            AssertClose(new double[12], [.. x, .. y], 1e-5);
        }
        Assert.Equal(Status.Converged, Regression.BasisPursuit<double>(Dense(4, 6, 1), new double[4], Noise(6, 2)).Status);
    }

    [Fact]
    public void AnalysisWithAGradientIsAnisotropicDenoising()
    {
        var reference = ReferenceCases.Root.GetProperty("images").EnumerateArray()
            .First(image => image.GetProperty("regularizer").GetString() == "anisotropic");
        double[] f = reference.Numbers("input");
        var reverse = Operator.Sparse([.. f.Select((_, i) => (i, f.Length - 1 - i, 1.0))], f.Length, f.Length);
        foreach (var a in new[] { reverse, Operator.Identity(f.Length) })
        {
            var report = Regression.Analysis<double>(a, a.Of(f), Operator.Gradient(reference.Shape()), reference.Number("weight"),
                new double[f.Length]);
            Assert.Equal(1, report.Objective / reference.Number("objective"), 1e-5);
        }
    }

    private static void Meet<T>(string name, Device device, double tolerance) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var reference = ReferenceCases.Matrix(name);
        var (rows, columns, w) = ((int)reference.Number("rows"), (int)reference.Number("columns"), reference.Number("weight"));
        double[] entries = reference.Numbers("matrix"), data = reference.Numbers("data");
        var a = Operator.Dense<double>(entries, rows, columns);
        T[] b = [.. data.Select(T.CreateTruncating)], result = new T[columns];
        var report = name switch
        {
            "basis-pursuit" => Regression.BasisPursuit<T>(a, b, result, device: device),
            "basis-pursuit-denoising" => Regression.Lasso<T>(a, b, w, result, device: device),
            "robust-regression" => Regression.Robust<T>(a, b, w, result, device: device),
            _ => Regression.Hinge<T>(a, b, w, result, device: device),
        };
        double[] x = [.. result.Select(double.CreateTruncating)];
        double objective = w * x.Sum(Math.Abs) + entries.Chunk(columns).Select(row => Dot(row, x))
            .Zip(data, (y, target) => name switch
        {
            "basis-pursuit" => Math.Abs(y - target) <= tolerance ? 0 : double.PositiveInfinity,
            "basis-pursuit-denoising" => (y - target) * (y - target) / 2,
            "robust-regression" => Math.Abs(y - target),
            _ => Math.Max(0, 1 - target * y),
        }).Sum();
        Assert.Equal(Status.Converged, report.Status);
        Assert.InRange(report.Iterations, 1, 1000);
        Assert.InRange(report.RelativeGap.Value, 0, tolerance);
        Assert.Equal(1, objective / reference.Number("objective"), tolerance);
        Assert.Equal(1, report.Objective / objective, tolerance / 10);
    }
}
