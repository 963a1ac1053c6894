using System.Diagnostics;
using GpuAdmm.Splitting;
namespace GpuAdmm.Bench;
internal sealed class ZLab() : Suite("zlab", "x")
{
    static double G(Random r) => Math.Sqrt(-2 * Math.Log(1 - r.NextDouble())) * Math.Cos(2 * Math.PI * r.NextDouble());
    static double Ms(Action a, int n = 5) { double best = 1e9; for (int i = 0; i < n; i++) { var s = Stopwatch.StartNew(); a(); best = Math.Min(best, s.Elapsed.TotalMilliseconds); } return Math.Round(best, 3); }
    static void P<T>(Operator a) where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        foreach (var (band, sites) in new[] { (8, 16000), (8, 32000) })
        {
            
            using var be = Device.Cpu.Open<T>(); var k = a.Bind(be); var x = be.Noise(a.Columns); var y = be.Noise(a.Rows); var x2 = be.Noise(a.Columns);
            Console.WriteLine($"{typeof(T).Name} {band} {sites}: {Ms(() => k.Apply(x, y), 40)} {Ms(() => k.Adjoint(y, x2), 40)}");
        }
    }
    public override void Run(Session session)
    {
        var r = new Random(1); double[] e = [.. Enumerable.Range(0, 4000000).Select(_ => G(r) / Math.Sqrt(1000))];
        var a = Operator.Dense<double>(e, 1000, 4000); P<double>(a); P<float>(a);
        Console.WriteLine($"dense {Ms(() => Operator.Dense<double>(e, 1000, 4000))} bind {Ms(() => { using var b = Device.Cpu.Open<double>(); a.Bind(b); })}");
        var m = a.Tabulate(); int[] c = [.. Enumerable.Range(0, 1000).Select(i => 4 * i)]; var s = m.SelectColumns(c); var t = s.Transpose(); var g = t.RowProducts();
        Console.WriteLine($"select {Ms(() => m.SelectColumns(c))} transpose {Ms(() => s.Transpose())} gram {Ms(() => t.RowProducts())} chol {Ms(() => Cholesky.InverseFactor(g))}");
        double[] truth = [.. Enumerable.Range(0, 4000).Select(j => j % 40 == 0 ? G(r) : 0)]; double[] b = [.. a.Apply<double>(truth).Select(y => y + 0.05 * G(r))];
        double top = a.Transpose().Apply<double>(b).Max(Math.Abs);
        foreach (double sh in new[] { 0.1, 0.03, 0.01 }) foreach (var me in new[] { new SolveOptions(), new SolveOptions(), new() { LinearSolve = LinearSolve.ConjugateGradients }, new() { LinearSolve = LinearSolve.ConjugateGradients, InnerIterations = 2 }, new() { InnerIterations = 77 } })
        { var p = new Pr(); var sw = Stopwatch.StartNew(); p.W = sw; var rep = Regression.Lasso<double>(a, b, sh * top, new double[4000], me, progress: p); Console.WriteLine($"{sh} {rep.Iterations} {sw.ElapsedMilliseconds}"); }
    }
    sealed class Pr : IProgress<SolveProgress> { public Stopwatch W = null!; public void Report(SolveProgress p) => Console.Write($"[{p.Iterations} {p.Error:e0} {W.ElapsedMilliseconds}ms] "); }
}
