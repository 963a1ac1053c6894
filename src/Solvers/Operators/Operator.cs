using System.Diagnostics.CodeAnalysis;

namespace GpuAdmm.Splitting;

/// <summary>
/// An immutable linear map with its adjoint, for any device and precision. Vectors are flat. An image is row-major, one
/// whole channel after another.
/// </summary>
[SuppressMessage("Naming", "CA1716", Justification = "It is the mathematical term, and a keyword only in Visual Basic.")]
public abstract partial class Operator
{
    private double? normBound;

    internal Operator(long rows, long columns)
    {
        Require.That(rows > 0, nameof(rows), $"An operator needs 1 to {int.MaxValue} rows, not {rows}.");
        Require.That(columns > 0, nameof(columns), $"An operator needs 1 to {int.MaxValue} columns, not {columns}.");
        (Outputs, Inputs) = (rows, columns);
    }

    /// <summary>The length of Kx.</summary>
    public int Rows => checked((int)Outputs);

    /// <summary>The length of x.</summary>
    public int Columns => checked((int)Inputs);

    /// <summary>
    /// An upper bound on ‖K‖₂. For a matrix, or a custom operator that states none, it is an estimate with a margin of 2%.
    /// </summary>
    public double NormBound => normBound ??= BoundNorm();

    /// <summary>The rows, of which a model's own operator may have more than a span can hold.</summary>
    internal long Outputs { get; }

    /// <summary>The columns, likewise.</summary>
    internal long Inputs { get; }

    /// <summary>The grid that x lies on, if it is an image.</summary>
    internal virtual Grid? Domain => null;

    /// <summary>The number c, if KᵀK = cI.</summary>
    internal virtual double? Tightness => null;

    /// <summary>Whether it is known that no two entries have opposite signs.</summary>
    internal virtual bool HasOneSign => false;

    /// <summary>A typical eigenvalue of KᵀK, by which penalties are scaled. It need not be a bound.</summary>
    internal virtual double Gain => NormBound * NormBound;

    /// <summary>The samples that one product visits.</summary>
    internal virtual long Size => Outputs;

    /// <summary>The factor that a <see cref="CosineBound"/> lacked, once it has been found.</summary>
    internal double? BoundScale { get; set; }

    /// <summary>The operator times a number.</summary>
    public static Operator operator *(double factor, Operator map) => NotNull(map).Scale(factor);

    /// <summary>The composition: the right operator acts first.</summary>
    public static Operator operator *(Operator outer, Operator inner) => NotNull(outer).After(inner);

    /// <summary>The identity on vectors of this length.</summary>
    public static Operator Identity(int length) => new Identity(length);

    /// <summary>Multiplies each sample by its own factor.</summary>
    public static Operator Diagonal(ReadOnlySpan<double> factors) => new Diagonal(Require.FiniteCopy(factors));

    /// <summary>Keeps the marked samples, and sets the others to 0.</summary>
    public static Operator Mask(ReadOnlySpan<bool> keep) => Diagonal(Array.ConvertAll(keep.ToArray(), kept => kept ? 1.0 : 0));

    /// <summary>
    /// Forward differences, 0 at the last index of each axis. The result is one image for each axis, x first: three for a
    /// volume of several slices, and otherwise two, of which a signal's second is 0.
    /// </summary>
    /// <param name="shape">The shape of x.</param>
    /// <param name="spacing">The distance between pixels along each axis, slowest first. Null means 1.</param>
    public static Operator Gradient(Shape shape, IReadOnlyList<double>? spacing = null)
    {
        Require.NotEmpty(shape);
        Require.Length(spacing?.Count ?? shape.Rank, shape.Rank, nameof(spacing));
        return ForSpans(new Gradient(Grid.Of(shape),
            Spacing.Of(spacing?.Select(step => Require.Positive(step, nameof(spacing))).ToArray())));
    }

    /// <summary>
    /// The translation-invariant Haar frame with periodic borders, scaled so that KᵀK = I. The result is whole images: the
    /// coarsest average, and then each level's details (1 for a signal, 3 for an image, 7 for a volume), finest first.
    /// </summary>
    public static Operator Haar(Shape shape, int levels = 1)
    {
        Require.NotEmpty(shape);
        Require.That(levels is >= 1 and <= 30, levels, nameof(levels), "from 1 to 30");
        return ForSpans(HaarFrame.Of(Grid.Of(shape), levels));
    }

    /// <summary>The operators' results, one after another.</summary>
    public static Operator Stack(params ReadOnlySpan<Operator> parts)
    {
        Require.That(!parts.IsEmpty, nameof(parts), $"A stack needs at least one operator.");
        foreach (var part in parts)
        {
            int columns = NotNull(part).Columns;
            Require.That(columns == parts[0].Columns, nameof(parts), $"The parts have {parts[0].Columns} and {columns} columns.");
        }
        return ForSpans(new Stacked(parts.ToArray()));
    }

    /// <summary>Your own operator. It runs on the host, so on a GPU each product costs a copy each way.</summary>
    /// <param name="rows">The length of Kx.</param>
    /// <param name="columns">The length of x.</param>
    /// <param name="apply">Writes Kx to its second argument, which starts as zeros.</param>
    /// <param name="adjoint">Writes Kᵀy likewise. A solve first checks that it is the adjoint.</param>
    /// <param name="normBound">An upper bound on ‖K‖₂. Null estimates one.</param>
    public static Operator Custom(
        int rows, int columns,
        Action<ReadOnlySpan<double>, Span<double>> apply, Action<ReadOnlySpan<double>, Span<double>> adjoint,
        double? normBound = null)
    {
        normBound = normBound is { } bound ? Require.Positive(bound, nameof(normBound)) : null;
        return new CustomOperator(rows, columns, NotNull(apply), NotNull(adjoint), normBound);
    }

    /// <summary>The adjoint Kᵀ, as an operator.</summary>
    public Operator Transpose() => new Transposed(this);

    /// <summary>This operator times a number.</summary>
    public Operator Scale(double factor) =>
        new Scaled(this, Require.That(double.IsFinite(factor), factor, nameof(factor), "a finite number"));

    /// <summary>The composition that applies <paramref name="inner"/> first.</summary>
    public Operator After(Operator inner)
    {
        int rows = NotNull(inner).Rows;
        Require.That(rows == Columns, nameof(inner), $"The inner operator has {rows} rows, but the outer has {Columns} columns.");
        return new Composed(this, inner);
    }

    /// <summary>Computes Kx, on the CPU unless a device is given.</summary>
    public T[] Apply<T>(ReadOnlySpan<T> x, Device? device = null) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Length(x.Length, Columns, nameof(x));
        using var backend = Placement.OpenSmall<T>(device);
        var image = backend.Allocate(Rows);
        Bind(backend).Apply(backend.Allocate(x), image);
        var result = new T[Rows];
        backend.Download(image, result);
        return result;
    }

    /// <summary>Puts the operator's data on a back end.</summary>
    internal abstract BoundOperator<T> Bind<T>(Backend<T> backend) where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>A bound on KᵀK over a grid that holds <see cref="Domain"/> in its corner; null if there is none on it.</summary>
    internal virtual CosineBound? CosineBound(Grid grid) => null;

    /// <summary>
    /// Writes the eigenvalues of KᵀK in a basis to a field of zeros. They may be only close: a probe decides whether they serve
    /// as the solve, or merely as its preconditioner. False has them measured.
    /// </summary>
    internal virtual bool Symbol<T>(Backend<T> backend, Basis basis, Field<T> target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (basis != Basis.Cosine || Domain?.Planes() is not { } grid || CosineBound(grid) is not { LacksScale: false } bound)
        {
            return false;
        }
        long length = grid.Sites / grid.Batch;
        bound.Write(backend, target.Slice(0, length));
        for (int image = 1; image < grid.Batch; image++)
        {
            backend.Copy(target.Slice(0, length), target.Slice(image * length, length));
        }
        return true;
    }

    /// <summary>A formula where there is one; by default an estimate.</summary>
    private protected virtual double BoundNorm()
    {
        using var backend = Device.Cpu.Open<double>();
        var (bound, image) = (Bind(backend), backend.Allocate(Rows));
        return Math.Sqrt(new Lanczos<double>(backend, Columns).Bound((x, result) => bound.Gram(x, image, result)));
    }

    private static TValue NotNull<TValue>(TValue value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        value ?? throw new ArgumentNullException(name);

    private static Operator ForSpans(Operator map)
    {
        Require.That(map.Outputs <= int.MaxValue, "rows", $"An operator needs 1 to {int.MaxValue} rows, not {map.Outputs}.");
        Require.That(map.Inputs <= int.MaxValue, "columns", $"An operator needs 1 to {int.MaxValue} columns, not {map.Inputs}.");
        return map;
    }
}
