using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace GpuAdmm.Bench;

/// <summary>A long-lived Python process that calls and times the functions of the modules in bench/peers.</summary>
internal sealed class Python(Process process, string scratch) : IDisposable
{
    private int files;

    /// <summary>GPU_ADMM_PYTHON if it is set; otherwise the system's own Python, which is where apt puts the peers.</summary>
    public static string Executable { get; } = Environment.GetEnvironmentVariable("GPU_ADMM_PYTHON")
        ?? (File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : OperatingSystem.IsWindows() ? "python" : "python3");

    /// <summary>How to run a script of bench/peers, with OpenBLAS free to choose its best kernels.</summary>
    public static ProcessStartInfo Script(string name, params string[] arguments)
    {
        var start = new ProcessStartInfo(Executable, ["-B", Path.Combine(Checkout.Peers, name), .. arguments]);
        start.Environment.Remove("OPENBLAS_CORETYPE");
        start.Environment.Remove("OPENBLAS_L2_SIZE");
        return start;
    }

    public static Python? Start(string scratch)
    {
        var start = Script("serve.py", scratch);
        start.RedirectStandardInput = start.RedirectStandardOutput = true;
        // As Machine.KeepFreedMemory does: otherwise each of NumPy's temporaries would be faulted in afresh.
        start.Environment["MALLOC_TRIM_THRESHOLD_"] = $"{int.MaxValue}";
        start.Environment["MALLOC_MMAP_MAX_"] = "0";
        try
        {
            var python = new Python(Process.Start(start)!, scratch);
            if (python.ReadLine() == "ready")
            {
                return python;
            }
            python.Dispose();
            return null;
        }
        catch (Win32Exception)
        {
            return null;
        }
    }

    /// <summary>The module's version; null if it cannot be imported.</summary>
    public string? VersionOf(string module) => Call("serve", "version_of", module).Value.GetString();

    /// <summary>An argument for <see cref="Call"/> that arrives as a NumPy array of floats or doubles, flat by default.</summary>
    public object Put<T>(T[] values, params int[] extents) where T : unmanaged
    {
        string path = Path.Combine(scratch, $"argument-{files++}");
        File.WriteAllBytes(path, MemoryMarshal.AsBytes(values.AsSpan()));
        string dtype = values switch { float[] => "f4", double[] => "f8", int[] => "i4", _ => "u1" };
        return new { ndarray = path, dtype, shape = extents.Length > 0 ? extents : [values.Length] };
    }

    /// <summary>An array with a last axis for channels only if there are several.</summary>
    public object Put(Picture picture)
    {
        Shape shape = picture.Shape;
        int[] extents = [shape.Depth, shape.Height, shape.Width, shape.Channels];
        return Put(picture.Samples, extents[(3 - shape.Rank)..(shape.Channels > 1 ? 4 : 3)]);
    }

    /// <summary>Calls a function of bench/peers/MODULE.py. Arguments travel as JSON, and arrays through Put.</summary>
    public Reply Call(string module, string function, params object?[] arguments)
    {
        process.StandardInput.WriteLine(JsonSerializer.Serialize(new { module, function, arguments }));
        var reply = JsonElement.Parse(ReadLine() ?? throw new IOException($"Python ended during {module}.{function}."));
        return reply.TryGetProperty("error", out var error)
            ? throw new InvalidOperationException($"{module}.{function} failed: {error}")
            : new(reply.GetProperty("seconds").GetDouble(), reply.GetProperty("value"));
    }

    /// <summary>The call as a contender. Only the function is timed, not the passing of its arguments and result.</summary>
    public Contender Timed(string module, string function, params object?[] arguments) =>
        () => Call(module, function, arguments).Seconds;

    public void Dispose()
    {
        process.StandardInput.Close();
        process.WaitForExit();
        process.Dispose();
    }

    private string? ReadLine() => process.StandardOutput.ReadLine();

    /// <summary>What a function returned, as JSON, and how long it ran.</summary>
    internal readonly record struct Reply(double Seconds, JsonElement Value)
    {
        /// <summary>An entry of a returned dict.</summary>
        public Reply this[string key] => new(Seconds, Value.GetProperty(key));

        /// <summary>A returned list or NumPy array, flattened. An array must be read before the next call.</summary>
        public double[] ToArray() => Value.ValueKind == JsonValueKind.Array ? Value.Deserialize<double[]>()!
            : MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(Value.GetProperty("ndarray").GetString()!)).ToArray();
    }
}
