using GpuAdmm.Kernels;
using GpuAdmm.Splitting;

namespace GpuAdmm.Bench;

internal sealed class EsserSuite() : Suite("esser", "Esser's Table 1: the steps of ADMM on TV-L1, at his parameters.")
{
    private static readonly (int Side, double Beta, double Alpha, int Steps)[] Rows =
        [(64, 0.6, 0.02, 40), (128, 0.3, 0.01, 51), (256, 0.15, 0.005, 136), (512, 0.075, 0.0025, 359)];

    // On a board of 64. With β = 0.6 a square survives from a side of about 7.
    private static readonly (int Top, int Left, int Side, double Grey)[] Squares =
        [(4, 4, 24, 255), (6, 38, 16, 200), (38, 6, 12, 255), (30, 42, 9, 150), (40, 26, 5, 255),
            (50, 40, 3, 200), (54, 54, 2, 255)];

    public override void Run(Session session)
    {
        var table = new Table("size", "β", "α", "Esser's steps", "our steps", "our time", "`Denoise`: steps to a gap of 1e-4");
        foreach (var (side, beta, alpha, his) in Rows.Take(session.Quick ? 2 : 4))
        {
            var shape = new Shape(side, side);
            double[] f = [.. Enumerable.Range(0, side * side).Select(i => GreyAt(i / side * 64 / side, i % side * 64 / side))];
            int steps = 0;
            double seconds = session.Time(Timing.Of(() => steps = CountSteps(f, shape, beta, alpha)))[0];
            var report = TotalVariation.Denoise<double>(
                f, new double[f.Length], shape, new() { Noise = Noise.Impulse, Weight = 1 / beta }, Device.Cpu);
            table.Add($"{side}×{side}", $"{beta}", $"{alpha}", his, steps, Table.Time(seconds), report.Iterations);
        }
        session.Publish("esser", table);
    }

    private static double GreyAt(int y, int x) =>
        Squares.Where(at => y >= at.Top && y < at.Top + at.Side && x >= at.Left && x < at.Left + at.Side).Sum(at => at.Grey);

    /// <summary>
    /// His section 4.4 with K = I, from u = f. Here the multipliers are divided by α, and v stands for his v + f.
    /// </summary>
    private static int CountSteps(double[] image, Shape shape, double beta, double alpha)
    {
        using var backend = Device.Cpu.Open<double>();
        var (d, poisson) = (Operator.Gradient(shape).Bind(backend), backend.PlanPoisson(Grid.Of(shape), Spacing.Unit));
        var (variation, misfit) = (Function.GroupL21(1, 2).Bind(backend), Function.L1(beta, image).Bind(backend));
        Field<double> New(int planes) => backend.Allocate(planes * shape.Length);
        var (u, v, q, next, du, w, p) = (backend.Store(image), New(1), New(1), New(1), New(2), New(2), New(2));
        d.Apply(u, du);
        for (int step = 1; ; step++)
        {
            backend.Set(w, 1, du, -1, p);
            variation.Prox(w, 1 / alpha);
            backend.Set(v, 1, u, -1, q);
            misfit.Prox(v, 1 / alpha);
            d.Adjoint(w, next);
            poisson.Solve(1, new Mix<double>(1, next, 1, v), new Stored<double>(next));
            backend.Add(u, -1, next);
            double moved = backend.Peak(u);
            (u, next) = (next, u);
            d.Apply(u, du);
            backend.Add(w, -1, du);
            backend.Add(v, -1, u);
            backend.Add(p, 1, w);
            backend.Add(q, 1, v);
            if (step > 1 && !(Math.Max(moved, Math.Max(backend.Peak(w), backend.Peak(v))) > 0.5))
            {
                return step;
            }
        }
    }
}
