using GpuAdmm.Kernels;
using GpuAdmm.Splitting;

namespace GpuAdmm.Tests;

/// <summary>Seeded data and naive linear algebra for the toolkit's tests.</summary>
internal static class Parts
{
    public static double[] Noise(int length, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, length).Select(_ => 2 * random.NextDouble() - 1)];
    }

    public static Operator Dense(int rows, int columns, int seed) =>
        Operator.Dense<double>(Noise(rows * columns, seed), rows, columns);

    public static double Dot(double[] x, double[] y) => x.Zip(y, (a, b) => a * b).Sum();

    public static double Norm(double[] x) => Math.Sqrt(Dot(x, x));

    /// <summary>a·x + b·y.</summary>
    public static double[] Sum(double a, double[] x, double b, double[] y) => [.. x.Zip(y, (u, v) => a * u + b * v)];

    public static double[] Times(double a, double[] x) => Sum(a, x, 0, x);

    public static double[] Of(this Operator map, double[] x) => map.Apply<double>(x);

    public static double[] Back(this Operator map, double[] y) => map.Transpose().Apply<double>(y);

    public static double[] Shrink(double[] t, double reach) =>
        [.. t.Select(v => Math.Sign(v) * Math.Max(Math.Abs(v) - reach, 0))];

    /// <summary>Solves Hx = r for a positive definite map, by Gauss-Jordan elimination.</summary>
    public static double[] Solve(Func<double[], double[]> map, double[] r)
    {
        int n = r.Length;
        double[][] rows = [.. r.Select((value, i) => (double[])[.. map([.. r.Select((_, j) => i == j ? 1.0 : 0)]), value])];
        for (int k = 0; k < n; k++)
        {
            double[] pivot = Times(1 / rows[k][k], rows[k]);
            rows = [.. rows.Select((row, i) => i == k ? pivot : Sum(1, row, -row[k], pivot))];
        }
        return [.. rows.Select(row => row[n])];
    }

    public static void AssertClose(double[] expected, double[] actual, double tolerance = 1e-9)
    {
        Assert.Equal(expected.Length, actual.Length);
        double distance = expected.Zip(actual, (a, b) => Math.Abs(a - b)).Aggregate(Math.Max);
        Assert.True(distance <= tolerance, $"The vectors differ by {distance}.");
    }

    /// <summary>Periodic convolution with (1, 3, −2) along a signal, which only the Fourier basis diagonalises.</summary>
    public static Operator Circulant(int n) => Operator.Sparse(
        [.. Enumerable.Range(0, n).SelectMany(i => new[] { (i, i, 1.0), (i, (i + 1) % n, 3.0), (i, (i + 2) % n, -2.0) })], n, n);
}

/// <summary>One method, stepped by hand at a fixed penalty.</summary>
internal sealed class Stepper : IDisposable
{
    public const double Rho = 1.7;

    private readonly Backend<double> backend = Device.Cpu.Open<double>();
    private readonly Field<double> unknowns;

    /// <summary>Starts from x, and from a multiplier for the last term if one is given.</summary>
    public Stepper(Problem problem, double[] start, SolveOptions options, double[] multiplier = null, bool splitsAll = false)
    {
        unknowns = backend.Allocate(start);
        var bound = problem.Bind(backend, unknowns);
        bound = !splitsAll ? bound : new(backend, bound.X, bound.F,
            [.. bound.Terms.Select(term => new Term<double>(backend, term.Function, term.Map) { IsAlwaysSplit = true })]);
        if (multiplier is not null)
        {
            backend.Upload(multiplier, bound.Terms[^1].Multiplier);
        }
        Method = Methods.Create(bound, options with { Penalty = Rho, AdaptivePenalty = false });
    }

    public Stepper(Problem problem, double[] start, Method method, double[] multiplier = null, bool splitsAll = false)
        : this(problem, start, new SolveOptions { Method = method }, multiplier, splitsAll) { }

    public Iteration<double> Method { get; }

    public Term<double> Term => Method.Problem.Terms[^1];

    public double[] Unknowns => this[unknowns];

    public double[] X => this[Method.Problem.X];

    public double[] Kx => this[Term.Image];

    public double[] Y => this[Term.Split];

    public double[] P => this[Term.Multiplier];

    public double[] this[Field<double> field] => backend.Read(field);

    /// <summary>Steps them all twelve times, and checks after each step.</summary>
    public static void Together(Action check, params Stepper[] steppers)
    {
        double[] second = null;
        for (int k = 0; k < 12; k++)
        {
            Array.ForEach(steppers, stepper => stepper.Method.Step());
            check();
            second = k == 1 ? steppers[0].X : second;
        }
        Assert.True(Parts.Norm(Parts.Sum(1, second, -1, steppers[0].X)) > 1e-4, "Iterates that stand still prove nothing.");
    }

    /// <summary>The method's own variables for the last term.</summary>
    public TState State<TState>() => ((Alternating<double, TState>)Method).Blocks[^1].State;

    public void Dispose() => backend.Dispose();
}
