using System.Reflection;
using ILGPU;
using ILGPU.Frontend;
using ILGPU.Frontend.Intrinsic;

namespace GpuAdmm.Kernels;

/// <summary>What a device runs in place of the few methods that ILGPU cannot translate, or translates badly.</summary>
internal static class Substitutes
{
    public static void Register()
    {
        Register<float>(Logarithm.Of);
        Register<double>(Logarithm.Of);
        foreach (var cast in typeof(Casts).GetMethods(BindingFlags.Public | BindingFlags.Static))
        {
            var generic = cast.ReturnType.GetMethod(nameof(int.CreateTruncating))!;
            Replace(generic.MakeGenericMethod(cast.GetParameters()[0].ParameterType), cast);
        }
    }

    private static void Register<T>(Func<Scalar<T>, Scalar<T>> logarithm) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Replace(typeof(Scalar<T>).GetMethod(nameof(Scalar<>.Log))!, logarithm.Method);
        Replace(new Func<int>(Unsafe.SizeOf<T>).Method, new Func<int>(Interop.SizeOf<T>).Method);
    }

    private static void Replace(MethodInfo method, MethodInfo substitute) =>
        RemappedIntrinsics.AddRemapping(method, (ref InvocationContext call) => call.Method = substitute);

    /// <summary>CreateTruncating, which compares types at run time.</summary>
    private static class Casts
    {
        public static float Single(int value) => value;
        public static float Single(long value) => value;
        public static float Single(double value) => (float)value;
        public static double Double(int value) => value;
        public static double Double(long value) => value;
        public static double Double(double value) => value;
        public static int Int32(float value) => (int)value;
        public static int Int32(double value) => (int)value;
    }
}
