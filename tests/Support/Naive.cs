namespace GpuAdmm.Tests;

/// <summary>The definitions, written plainly in double precision. Samples are interleaved, and axes go slowest first.</summary>
internal sealed class Naive(Shape shape, IReadOnlyList<double> spacing = null)
{
    private readonly int[] extents = new[] { shape.Depth, shape.Height, shape.Width }[(3 - shape.Rank)..];
    private readonly int n = (int)shape.Length;

    /// <summary>Du: one image for each axis.</summary>
    public double[] Gradient(double[] u)
    {
        var gradient = new double[shape.Rank * n];
        ForEachEdge((edge, from, to, step) => gradient[edge] = (u[to] - u[from]) / step);
        return gradient;
    }

    public double[] Adjoint(double[] p)
    {
        var sum = new double[n];
        ForEachEdge((edge, from, to, step) => (sum[from], sum[to]) = (sum[from] - p[edge] / step, sum[to] + p[edge] / step));
        return sum;
    }

    /// <summary>One image for each ordered pair of axes: −DₐᵀDₐu on the diagonal, and DₐD_b u off it.</summary>
    public double[] Hessian(double[] u) =>
    [
        .. Gradient(u).Chunk(n).SelectMany((du, a) => Gradient(du).Chunk(n).SelectMany((mixed, b) => a != b ? mixed
            : Adjoint([.. new double[a * n], .. du, .. new double[(shape.Rank - 1 - a) * n]]).Select(value => -value))),
    ];

    /// <summary>(I + ρDᵀD)u.</summary>
    public double[] Normal(double[] u, double rho) => [.. u.Zip(Adjoint(Gradient(u)), (a, b) => a + rho * b)];

    /// <summary>The Euclidean norm of each group of a vector field that the regulariser takes together.</summary>
    public double[] Norms(double[] field, RestoreOptions options)
    {
        var squares = new double[field.Length];
        for (int i = 0; i < field.Length; i++)
        {
            squares[Group(i, options)] += field[i] * field[i];
        }
        return Array.ConvertAll(squares, Math.Sqrt);
    }

    /// <summary>Which of the <see cref="Norms"/> a component of a vector field counts towards.</summary>
    public int Group(int i, RestoreOptions options) =>
        options.Regularizer == Regularizer.Anisotropic ? i : options.SeparateChannels ? i % n : i % n / shape.Channels;

    /// <summary>½‖u − f‖² + w·TV(u).</summary>
    public double Objective(double[] u, double[] f, RestoreOptions options) =>
        u.Zip(f, (a, b) => (a - b) * (a - b)).Sum() / 2 + options.Weight.Value * Norms(Gradient(u), options).Sum();

    /// <summary>½‖f‖² − ½‖f − Dᵀp‖², which is below every objective if p is inside the ball.</summary>
    public double DualObjective(double[] p, double[] f) => f.Zip(Adjoint(p), (a, b) => a * b - b * b / 2).Sum();

    private void ForEachEdge(Action<int, int, int, double> visit)
    {
        for (int axis = shape.Rank - 1, stride = shape.Channels; axis >= 0; stride *= extents[axis--])
        {
            for (int i = 0; i < n; i++)
            {
                if (i / stride % extents[axis] + 1 < extents[axis])
                {
                    visit(axis * n + i, i, i + stride, spacing?[axis] ?? 1);
                }
            }
        }
    }
}
