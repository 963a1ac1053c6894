using System.Reflection;
using System.Reflection.Emit;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuAdmm.Kernels;

internal delegate void Launcher<T, TRoutine>(AcceleratorStream stream, KernelConfig config, ArrayView<T> arena, TRoutine routine)
    where T : unmanaged;

/// <summary>
/// Our one ILGPU context. Its tables are not safe for two threads, so its users take turns here. It also compiles for a caller's
/// accelerator, whose own context may have fast mathematics, no inlining or no algorithms.
/// </summary>
internal static class Compiler
{
    private static readonly Lock Gate = new();
    private static readonly ConditionalWeakTable<Accelerator, Backend> Targets = [];

    private static Context Context => field ??= CreateContext();

    public static Accelerator Start(ILGPU.Runtime.Device hardware)
    {
        lock (Gate)
        {
            return hardware.CreateAccelerator(Context);
        }
    }

    /// <param name="accelerator">Where to load it.</param>
    /// <param name="refusal">Makes the error for a kernel that the driver refuses, from ILGPU's and the driver's log.</param>
    public static Launcher<T, TRoutine> Load<T, TRoutine>(Accelerator accelerator, Func<Exception, string?, Exception> refusal)
        where T : unmanaged, IFloatingPointIeee754<T> where TRoutine : unmanaged, IRoutine<T>
    {
        lock (Gate)
        {
            if (accelerator.Context != Context)
            {
                RevealKernels(accelerator.Context.RuntimeSystem);
            }
            var kernel = Compile(_ => Targets.GetValue(accelerator, TargetOf), typeof(T), typeof(TRoutine));
            using var binding = accelerator.BindScoped();
            try
            {
                return accelerator.LoadKernel(kernel).CreateLauncherDelegate<Launcher<T, TRoutine>>();
            }
            catch (AcceleratorException failure)
            {
                throw refusal(failure, LogOf(accelerator, kernel)?.Split('\0')[0].Trim());
            }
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

    private static Backend TargetOf(Accelerator accelerator) => accelerator switch
    {
        CudaAccelerator cuda => new PTXBackend(Context, cuda.Capabilities, cuda.Architecture, cuda.InstructionSet, null),
        CLAccelerator openCL => new CLBackend(Context, openCL.Capabilities, openCL.Vendor, openCL.CLStdVersion),
        _ => accelerator.GetBackend(),
    };

    // ILGPU writes the log only to Trace, so the driver is asked again.
    private static string? LogOf(Accelerator accelerator, CompiledKernel kernel)
    {
        string? log = null;
        if (kernel is PTXCompiledKernel ptx)
        {
            _ = CudaAPI.CurrentAPI.LoadModule(out _, ptx.PTXAssembly, out log);
        }
        else if (kernel is CLCompiledKernel c)
        {
            _ = CLKernel.LoadKernel((CLAccelerator)accelerator, c.Name, c.Source, c.CVersion, out _, out _, out log);
        }
        return log;
    }

    private static CompiledKernel Mend(CompiledKernel kernel) => kernel switch
    {
        CLCompiledKernel c => new CLCompiledKernel(
            Context, (SeparateViewEntryPoint)EntryPointOf(c), null, KernelText.MendOpenCL(c.Source), c.CVersion),
        PTXCompiledKernel ptx => NewPtx(Context, EntryPointOf(ptx), null, KernelText.Renumber(ptx.PTXAssembly)),
        _ => kernel,
    };

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_EntryPoint")]
    private static extern EntryPoint EntryPointOf(CompiledKernel kernel);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    private static extern PTXCompiledKernel NewPtx(Context context, EntryPoint entry, CompiledKernel.KernelInfo? info,
        string ptx);

    // Everything is inlined: ILGPU reaches shared memory from a function through a global variable, which groups race for.
    private static Context CreateContext()
    {
        Substitutes.Register();
        var context = Context.Create(builder =>
            builder.Inlining(InliningMode.Aggressive).DebugSymbols(DebugSymbolsMode.Disabled).EnableAlgorithms());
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
