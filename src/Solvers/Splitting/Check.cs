using System.Globalization;
using GpuAdmm.Solvers;

namespace GpuAdmm.Splitting;

/// <summary>The toolkit's own checks on arguments.</summary>
internal static class Check
{
    public static void That(bool holds, string name, FormattableString message)
    {
        if (!holds)
        {
            throw new ArgumentException(message.ToString(CultureInfo.InvariantCulture), name);
        }
    }

    public static void Length(long length, long needed, string name) =>
        That(length == needed, name, $"The length of {name} must be {needed}, but is {length}.");

    /// <summary>A copy of values that are all finite.</summary>
    public static double[] Finite(ReadOnlySpan<double> values, [CallerArgumentExpression(nameof(values))] string name = "")
    {
        That(!values.IsEmpty, name, $"There are no values in {name}.");
        Require.Finite(values, name);
        return values.ToArray();
    }

    /// <summary>
    /// A back end for one product or one proximal map, which never repays a GPU's start-up unless it is asked for.
    /// </summary>
    public static Backend<T> Open<T>(Device? device) where T : unmanaged, IFloatingPointIeee754<T> =>
        typeof(T) == typeof(float) || typeof(T) == typeof(double)
            ? (device ?? Device.Cpu).Resolve<T>(0, 0, out _).Open<T>()
            : throw new NotSupportedException($"Samples must be float or double, not {typeof(T).Name}.");
}
