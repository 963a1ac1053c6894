using System.Diagnostics;
using GpuAdmm.Splitting;
namespace GpuAdmm.Bench;
internal sealed class ZLab() : Suite("zlab", "x")
{
    static double G(Random r) => Math.Sqrt(-2 * Math.Log(1 - r.NextDouble())) * Math.Cos(2 * Math.PI * r.NextDouble());
    public override void Run(Session session)
    {
        foreach (var method in (Environment.GetEnvironmentVariable("M") ?? "Admm,Halpern").Split(',').Select(Enum.Parse<Method>))
        foreach (string kind in new[] { "bp", "lasso", "robust", "hinge" })
        {
            var line = new List<string>(); double log = 0;
            foreach (var (m0, n0, scale, cols) in new[] { (12, 24, 1.0, 0), (12, 24, 1e3, 0), (40, 100, 1e-3, 0), (40, 100, 1, 1), (100, 250, 1, 0) })
            for (int seed = 0; seed < 3; seed++)
            {
                var r = new Random(seed + m0);
                var (m, n) = kind is "bp" or "lasso" ^ (seed == 2 && kind != "bp") ? (m0, n0) : (n0, m0);
                double[] s = [.. Enumerable.Range(0, n).Select(_ => Math.Exp(cols * G(r)))];
                var a = Operator.Dense<double>([.. Enumerable.Range(0, m * n).Select(k => G(r) * s[k % n])], m, n);
                double[] t = [.. Enumerable.Range(0, n).Select(_ => r.NextDouble() < 0.2 ? G(r) : 0)];
                double[] b = [.. a.Apply<double>(t).Select((v, i) => kind == "hinge" ? Math.Sign(v + G(r)) : scale * (v + (kind == "bp" ? 0 : 0.1 * G(r)) + (kind == "robust" && i % 5 == 0 ? 8 : 0)))];
                var x = new double[n]; var o = new SolveOptions { Method = method, MaxIterations = 30000 };
                var rep = kind switch { "bp" => Regression.BasisPursuit<double>(a, b, x, o), "lasso" => Regression.Lasso<double>(a, b, 0.3 * scale, x, o), "robust" => Regression.Robust<double>(a, b, 0.5, x, o), _ => Regression.Hinge<double>(a, b, 0.5, x, o) };
                line.Add(rep.Iterations + (rep.Status == Status.Converged ? "" : "!")); log += Math.Log(rep.Iterations);
            }
            Console.WriteLine($"{method} {kind} gm {Math.Exp(log / line.Count):f0}: {string.Join(' ', line)}");
        }
    }
}
