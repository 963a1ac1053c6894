using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace GpuAdmm.Bench;

/// <summary>The peer in peers/wavefront_baseline.c, built with the flags in its header and called in this process.</summary>
internal sealed unsafe class Baseline(nint function)
{
    private const string Flags = "-O3 -march=native -ffast-math -fopenmp -shared -fPIC";

    public static Baseline? Build(Session session)
    {
        string source = Path.Combine(Checkout.Peers, "wavefront_baseline.c");
        string library = Path.Combine(session.Scratch, "wavefront_baseline.so");
        string flags = Flags + (RuntimeInformation.ProcessArchitecture == Architecture.X64 ? " -mprefer-vector-width=512" : "");
        // Linking apart keeps older versions of gcc from adding start-up code that changes the whole process's rounding.
        if (!Gcc([.. flags.Split(' '), "-c", source, "-o", library + ".o"])
            || !Gcc("-shared", "-fopenmp", library + ".o", "-lm", "-o", library))
        {
            session.Absent("the C baseline (it needs gcc with OpenMP)");
            return null;
        }
        return new(NativeLibrary.GetExport(NativeLibrary.Load(library), "pdhg"));
    }

    /// <summary>The baseline with just enough steps for each channel, which it is given as a plane of its own.</summary>
    public Entry Enter(Race race)
    {
        var u = new float[race.Noisy.Shape.Pixels];
        int[] steps = [.. race.Planes.Select(plane => Fewest(count =>
        {
            Run(plane, u, count);
            return plane.Objective(u) <= (1 + Race.Target) * plane.Optimum;
        }))];
        return new((int)steps.Average(), () => race.Planes.Zip(steps, (plane, count) => Run(plane, u, count)).Sum());
    }

    /// <summary>Returns the seconds taken.</summary>
    public double Run(Plane plane, float[] result, int steps)
    {
        long start = Stopwatch.GetTimestamp();
        fixed (float* f = plane.Noisy.Samples, u = result)
        {
            ((delegate* unmanaged<float*, float*, int, int, float, int, void>)function)(
                f, u, plane.Noisy.Shape.Height, plane.Noisy.Shape.Width, (float)plane.Weight, steps);
        }
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    private static int Fewest(Func<int, bool> suffices)
    {
        int tooFew = 0, enough = 1;
        for (; !suffices(enough); enough *= 2)
        {
            tooFew = enough < 1 << 16 ? enough : throw new InvalidOperationException("The C baseline does not reach the target.");
        }
        while (enough - tooFew > 1)
        {
            int middle = (tooFew + enough) / 2;
            (tooFew, enough) = suffices(middle) ? (tooFew, middle) : (middle, enough);
        }
        return enough;
    }

    private static bool Gcc(params string[] arguments)
    {
        try
        {
            using var gcc = Process.Start("gcc", arguments);
            gcc.WaitForExit();
            return gcc.ExitCode == 0;
        }
        catch (Win32Exception)
        {
            return false;
        }
    }
}
