using System.Diagnostics.CodeAnalysis;
using System.Numerics.Tensors;

namespace GpuAdmm.Splitting;

/// <summary>An immutable closed convex function with its proximal map, for any device and precision.</summary>
[SuppressMessage("Naming", "CA1716", Justification = "It is the mathematical term, and a keyword only in Visual Basic.")]
public abstract class Function
{
    internal Function(params ReadOnlySpan<double[]?> data)
    {
        foreach (var values in data)
        {
            Length ??= values?.Length;
        }
    }

    /// <summary>The function that is 0 everywhere.</summary>
    public static Function Zero { get; } = SquaredL2(0);

    /// <summary>The length of its argument, if its data fixes that.</summary>
    internal int? Length { get; init; }

    /// <summary>The number of equal planes into which it cuts its argument.</summary>
    internal int Components { get; init; } = 1;

    /// <summary>½·weight·‖x − center‖². An empty centre is 0.</summary>
    public static Function SquaredL2(double weight = 1, ReadOnlySpan<double> center = default) =>
        new SquaredFunction(Weight(weight), Optional(center));

    /// <summary>weight·‖x − center‖₁. An empty centre is 0.</summary>
    public static Function L1(double weight = 1, ReadOnlySpan<double> center = default) =>
        new AbsoluteFunction(Weight(weight), Optional(center));

    /// <summary>
    /// The weight times the sum of the groups' Euclidean lengths. The vector is cut into <paramref name="components"/> equal
    /// parts, and group i takes sample i of each. For isotropic total variation that is axes times channels.
    /// </summary>
    public static Function GroupL21(double weight, int components) =>
        new GroupFunction(Weight(weight), 0, null) { Components = (int)Require.Positive(components, nameof(components)) };

    /// <summary>
    /// The weight times the sum of r² / 2δ where r ≤ δ and of r − δ/2 elsewhere, δ being the threshold and r the length of a
    /// group of x − center, as in <see cref="GroupL21"/>.
    /// </summary>
    public static Function Huber(double weight, double threshold, int components = 1, ReadOnlySpan<double> center = default) =>
        new GroupFunction(Weight(weight), Require.Positive(threshold, nameof(threshold)), Optional(center))
        {
            Components = (int)Require.Positive(components, nameof(components)),
        };

    /// <summary>weight·Σ max(0, 1 − labelᵢ·xᵢ), with labels of 1 or −1.</summary>
    public static Function Hinge(ReadOnlySpan<double> labels, double weight = 1)
    {
        int wrong = labels.IndexOfAnyExcept(1, -1);
        Require.That(wrong < 0, nameof(labels), $"Label {wrong} is neither 1 nor -1.");
        return new HingeFunction(Weight(weight), Require.FiniteCopy(labels));
    }

    /// <summary>weight·Σ (x − f + f·log(f / x)) on x ≥ 0, with counts f of 0 or more: the Poisson likelihood.</summary>
    public static Function KullbackLeibler(ReadOnlySpan<double> counts, double weight = 1)
    {
        double[] values = Require.FiniteCopy(counts);
        Require.NotNegative(TensorPrimitives.Min(counts), nameof(counts));
        return new DivergenceFunction(Weight(weight), values);
    }

    /// <summary>The constraint x = point.</summary>
    public static Function Point(ReadOnlySpan<double> point)
    {
        double[] values = Require.FiniteCopy(point);
        return new BoxFunction(values, values);
    }

    /// <summary>The constraint lower ≤ x ≤ upper on every sample. Either bound may be infinite.</summary>
    public static Function Box(double lower, double upper)
    {
        RequireOrder(lower, upper);
        return new IntervalFunction(lower, upper);
    }

    /// <summary>The constraint lower ≤ x ≤ upper, with bounds for each sample.</summary>
    public static Function Box(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        Require.Length(upper.Length, lower.Length, nameof(upper));
        for (int i = 0; i < lower.Length; i++)
        {
            RequireOrder(lower[i], upper[i]);
        }
        return new BoxFunction(lower.ToArray(), upper.ToArray());
    }

    /// <summary>The constraint ‖x − center‖₂ ≤ radius. An empty centre is 0.</summary>
    public static Function Ball(double radius, ReadOnlySpan<double> center = default) =>
        new BallFunction(Require.NotNegative(radius, nameof(radius)), Optional(center));

    /// <summary>The constraint Ax = b. The rows may depend on each other. A is stored densely.</summary>
    public static Function AffineSet(Operator a, ReadOnlySpan<double> b)
    {
        ArgumentNullException.ThrowIfNull(a);
        Require.Length(b.Length, a.Rows, nameof(b));
        return new AffineSet(a, Require.FiniteCopy(b));
    }

    /// <summary>Your own function. It runs on the host, so on a GPU each call costs a copy each way.</summary>
    /// <param name="value">The value g(x). A solve asks for it only at results of the proximal map.</param>
    /// <param name="prox">Given t and a step, replaces t by the y that minimises g(y) + ‖y − t‖² / (2·step).</param>
    public static Function Custom(Func<ReadOnlySpan<double>, double> value, Action<Span<double>, double> prox)
    {
        ArgumentNullException.ThrowIfNull(value);
        ArgumentNullException.ThrowIfNull(prox);
        return new CustomFunction(value, prox);
    }

    /// <summary>The convex conjugate g*(p) = sup ⟨p, x⟩ − g(x). It has a value inside a solve, but not by itself.</summary>
    public Function Conjugate() => new ConjugateFunction(this) { Length = Length, Components = Components };

    /// <summary>The value at x, which is infinite outside the domain. It runs on the CPU unless a device is given.</summary>
    public double Value<T>(ReadOnlySpan<T> x, Device? device = null) where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireLength(x.Length, nameof(x));
        Require.Finite(x);
        using var backend = Placement.OpenSmall<T>(device);
        return Bind(backend).Value(backend.Allocate(x));
    }

    /// <summary>The y that minimises g(y) + ‖y − t‖² / (2·step). It runs on the CPU unless a device is given.</summary>
    public T[] Prox<T>(ReadOnlySpan<T> t, double step, Device? device = null) where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireLength(t.Length, nameof(t));
        Require.Finite(t);
        using var backend = Placement.OpenSmall<T>(device);
        var y = backend.Allocate(t);
        Bind(backend).Prox(y, Require.Positive(step, nameof(step)));
        var result = new T[t.Length];
        backend.Download(y, result);
        return result;
    }

    /// <summary>Puts the function's data on a back end.</summary>
    internal abstract BoundFunction<T> Bind<T>(Backend<T> backend) where T : unmanaged, IFloatingPointIeee754<T>;

    internal void RequireLength(int length, string name)
    {
        Require.That(length > 0, name, $"There are no values in {name}.");
        Require.That(length == (Length ?? length), name, $"The function takes {Length} samples, but is given {length}.");
        Require.That(length % Components == 0, name, $"{length} samples cannot be cut into {Components} equal parts.");
    }

    private protected static Field<T> Store<T>(Backend<T> backend, double[]? values)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        values is null ? default : backend.Store(values);

    private static double Weight(double weight) => Require.NotNegative(weight, nameof(weight));

    private static double[]? Optional(ReadOnlySpan<double> center) => center.IsEmpty ? null : Require.FiniteCopy(center);

    private static void RequireOrder(double lower, double upper)
    {
        if (!(lower <= upper && lower < double.PositiveInfinity && upper > double.NegativeInfinity))
        {
            Require.That(false, nameof(lower), $"No number lies between {lower} and {upper}.");
        }
    }
}
