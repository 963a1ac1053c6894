using System.Globalization;
using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>The checks on arguments, each with a message that names the cause.</summary>
internal static class Require
{
    /// <summary>For samples on a device, of which only the sum is seen.</summary>
    public const string NotFinite = "The input has a sample that is NaN or infinite, or too large to add up in this precision.";

    public static double Positive(double value, [CallerMemberName] string name = "") =>
        That(value > 0 && double.IsFinite(value), value, name, "a finite number above 0");

    public static double NotNegative(double value, [CallerMemberName] string name = "") =>
        That(value >= 0 && double.IsFinite(value), value, name, "a finite number, 0 or more");

    public static double That(bool holds, double value, string name, string what) => holds ? value
        : throw new ArgumentOutOfRangeException(name, Invariant($"{name} must be {what}, but is {value}."));

    public static void That(bool holds, string name, FormattableString message)
    {
        if (!holds)
        {
            throw new ArgumentException(Invariant(message), name);
        }
    }

    public static void Length(long length, long needed, string name) =>
        That(length == needed, name, $"The length of {name} must be {needed}, but is {length}.");

    public static double[] FiniteCopy(ReadOnlySpan<double> values, [CallerArgumentExpression(nameof(values))] string name = "")
    {
        That(!values.IsEmpty, name, $"There are no values in {name}.");
        Finite(values, name);
        return values.ToArray();
    }

    public static TEnum Defined<TEnum>(TEnum value, [CallerMemberName] string name = "") where TEnum : struct, Enum =>
        Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(name, $"{value} is not a {typeof(TEnum).Name}.");

    public static void NotEmpty(Shape shape, [CallerArgumentExpression(nameof(shape))] string name = "")
    {
        if (shape.Length == 0)
        {
            throw new ArgumentException("The shape is empty.", name);
        }
    }

    public static void Fits<T>(ReadOnlySpan<T> samples, Shape shape, [CallerArgumentExpression(nameof(samples))] string name = "")
    {
        NotEmpty(shape);
        if (samples.Length != shape.Length)
        {
            throw new ArgumentException(
                $"The shape {shape} needs {shape.Length} samples, but {name} has {samples.Length}.", name);
        }
    }

    public static void Finite<T>(ReadOnlySpan<T> samples, [CallerArgumentExpression(nameof(samples))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = TensorPrimitives.IsFiniteAll(samples) ? samples.Length : 0; i < samples.Length; i++)
        {
            if (!T.IsFinite(samples[i]))
            {
                string what = T.IsNaN(samples[i]) ? "NaN" : "infinite";
                throw new ArgumentException($"Sample {i} of the {name} is {what}; every sample must be finite."
                    + (what == "NaN" && name == "input" ? " Inpainting takes missing samples." : ""), name);
            }
        }
    }

    private static string Invariant(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);
}
