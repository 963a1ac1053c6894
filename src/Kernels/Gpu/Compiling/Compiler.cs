using System.Reflection;
using System.Reflection.Emit;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime;

namespace GpuAdmm.Kernels;

internal delegate void Launcher<T, TRoutine>(AcceleratorStream stream, KernelConfig config, ArrayView<T> arena, TRoutine routine)
    where T : unmanaged;

/// <summary>The process's one ILGPU context. Its tables are not safe for two threads, so its users take turns here.</summary>
internal static class Compiler
{
    private static readonly Lock Gate = new();

    private static Context Context => field ??= CreateContext();

    public static Accelerator Start(ILGPU.Runtime.Device hardware)
    {
        lock (Gate)
        {
            return hardware.CreateAccelerator(Context);
        }
    }

    public static Launcher<T, TRoutine> Load<T, TRoutine>(Accelerator accelerator)
        where T : unmanaged, IFloatingPointIeee754<T> where TRoutine : unmanaged, IRoutine<T>
    {
        lock (Gate)
        {
            var kernel = Compile(_ => accelerator.GetBackend(), typeof(T), typeof(TRoutine));
            return accelerator.LoadKernel(kernel).CreateLauncherDelegate<Launcher<T, TRoutine>>();
        }
    }

    /// <summary>Translates a routine for a target, which needs no driver.</summary>
    public static CompiledKernel Compile(Func<Context, Backend> target, Type precision, Type routine)
    {
        var entry = EntryPointDescription.FromExplicitlyGroupedKernel(
            typeof(Compiler).GetMethod(nameof(Enter))!.MakeGenericMethod(precision, routine));
        lock (Gate)
        {
            try
            {
                return Mend(target(Context).Compile(entry, KernelSpecialization.Empty));
            }
            catch
            {
                // Half-translated methods would break every later kernel.
                Context.ClearCache(ClearCacheMode.Default);
                throw;
            }
        }
    }

    /// <summary>The entry point of every launch.</summary>
    public static void Enter<T, TRoutine>(ArrayView<T> arena, TRoutine routine)
        where T : unmanaged, IFloatingPointIeee754<T> where TRoutine : unmanaged, IRoutine<T> => routine.Execute(new(arena));

    private static CompiledKernel Mend(CompiledKernel kernel) => kernel is not CLCompiledKernel c ? kernel
        : new CLCompiledKernel(Context, (SeparateViewEntryPoint)EntryPointOf(c), null, OpenCLSource.Mend(c.Source), c.CVersion);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_EntryPoint")]
    private static extern EntryPoint EntryPointOf(CompiledKernel kernel);

    // Everything is inlined: ILGPU reaches shared memory from a function through a global variable, which groups race for.
    private static Context CreateContext()
    {
        Substitutes.Register();
        var context = Context.Create(builder =>
            builder.Inlining(InliningMode.Aggressive).DebugSymbols(DebugSymbolsMode.Disabled));
        RevealKernels(context.RuntimeSystem);
        return context;
    }

    // The glue that ILGPU emits names the kernels, which are private types of this assembly and its friends.
    private static void RevealKernels(RuntimeSystem runtime)
    {
        using var scope = runtime.DefineRuntimeStruct(out var type);
        var kernels = typeof(Compiler).Assembly;
        var friends = kernels.GetCustomAttributes<InternalsVisibleToAttribute>().Select(friend => friend.AssemblyName);
        foreach (string? name in friends.Append(kernels.GetName().Name))
        {
            var permit = typeof(IgnoresAccessChecksToAttribute).GetConstructors()[0];
            ((AssemblyBuilder)type.Assembly).SetCustomAttribute(new(permit, [name]));
        }
    }
}
