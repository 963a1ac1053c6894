using GpuAdmm.Splitting;

namespace GpuAdmm.Bench;

internal sealed class MatrixSuite() : Suite("matrices", "The lasso beside scikit-learn, and matrix products beside NumPy.")
{
    // Long enough for the idle threads of the other contender to stop spinning.
    private const int Repeats = 300;

    public override void Run(Session session)
    {
        var (rows, columns) = session.Quick ? (100, 400) : (1000, 4000);
        var random = new Random(1);
        double[] entries = [.. Enumerable.Range(0, rows * columns).Select(_ => Normal(random) / Math.Sqrt(rows))];
        double[] truth = [.. Enumerable.Range(0, columns).Select(j => j % 40 == 0 ? Normal(random) : 0)];
        double[] b =
            [.. Operator.Dense<double>(entries, rows, columns).Apply<double>(truth).Select(y => y + 0.05 * Normal(random))];

        var products = new Table("product", "precision", "gpu-admm", "NumPy", "speed");
        AddProducts(session, products, entries, rows, "double");
        AddProducts(session, products, Array.ConvertAll(entries, entry => (float)entry), rows, "single");
        session.Publish("products", products);
        session.Publish("lasso", Lasso(session, entries, b));
    }

    private static Table Lasso(Session session, double[] entries, double[] b)
    {
        var (rows, columns) = (b.Length, entries.Length / b.Length);
        var python = session.Python("sklearn");
        object? a = python?.Put(entries, rows, columns), data = python?.Put(b);
        double largest = Operator.Dense<double>(entries, rows, columns).Transpose().Apply<double>(b).Max(Math.Abs);
        var table = new Table("weight / ‖Aᵀb‖∞", "non-zeros", "steps", "gpu-admm", "scikit-learn", "speed");
        foreach (double share in (double[])[0.1, 0.03, 0.01])
        {
            var x = new double[columns];
            Report Solve()
            {
                Array.Clear(x);
                return Regression.Lasso(Operator.Dense<double>(entries, rows, columns), b, share * largest, x.AsSpan(),
                    device: Device.Cpu);
            }
            var report = Solve();
            if (report.Status != Status.Converged)
            {
                throw new InvalidOperationException($"The lasso ended as {report.Status}.");
            }
            // The peer need come only as near as our own certificate promises, and stops as early as hindsight allows.
            var tolerance = python?.Call("matrices", "loosest_tolerance", a, data, share * largest, report.Objective * (1 + 1e-6))
                .Value;
            double[] seconds = session.Time(
                Timing.Of(() => Solve()),
                    python?.Timed("matrices", "lasso", a, data, share * largest, tolerance!.Value.GetDouble()));
            table.Add(share, x.Count(value => value != 0), report.Iterations, Table.Time(seconds[0]), Table.Time(seconds[1]),
                Table.Ratio(seconds[1] / seconds[0]));
        }
        return table;
    }

    private static void AddProducts<T>(Session session, Table table, T[] entries, int rows, string precision)
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        int columns = entries.Length / rows;
        var python = session.Python("numpy");
        object? a = python?.Put(entries, rows, columns);
        using var backend = Device.Cpu.Open<T>();
        var matrix = Operator.Dense<T>(entries, rows, columns).Bind(backend);
        foreach (bool transposed in (bool[])[false, true])
        {
            T[] vector = entries[..(transposed ? rows : columns)];
            var (from, to) = (backend.Allocate(vector), backend.Allocate(transposed ? columns : rows));
            Action product = transposed ? () => matrix.Adjoint(from, to) : () => matrix.Apply(from, to);
            double[] seconds = session.Time(
                Timing.Of(() => Enumerable.Repeat(product, Repeats).ToList().ForEach(run => run())),
                python?.Timed("matrices", "products", a, python.Put(vector), transposed, Repeats));
            table.Add(transposed ? "Aᵀy" : "Ax", precision, Table.Time(seconds[0] / Repeats), Table.Time(seconds[1] / Repeats),
                Table.Ratio(seconds[1] / seconds[0]));
        }
    }

    private static double Normal(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * double.CosPi(2 * random.NextDouble());
}
