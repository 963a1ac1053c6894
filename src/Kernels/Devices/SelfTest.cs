namespace GpuAdmm.Kernels;

/// <summary>
/// A tiny problem that touches all that a solver needs of a device: transfers, a Poisson solve, a stencil, a projection and a
/// sum.
/// </summary>
internal static class SelfTest<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly Grid Grid = new(Width: 24, Height: 7);

    /// <summary>What is wrong with the device, or null if it agrees with the CPU.</summary>
    public static string? FindFault(Adapter adapter)
    {
        try
        {
            double[] here = Solve(Device.Cpu.Open<T>()), there = Solve(adapter.Open<T>());
            double distance = here.Zip(there, (x, y) => Math.Abs(x - y)).Aggregate(Math.Max);
            return distance <= (typeof(T) == typeof(float) ? 1e-4 : 1e-11) ? null : FormattableString.Invariant(
                $"{adapter.Info.Device} differs from the CPU by {distance:0.0e0} on a test problem.");
        }
        catch (DeviceException failure)
        {
            return failure.Message;
        }
    }

    private static double[] Solve(Backend<T> backend)
    {
        using (backend)
        {
            T[] samples = [.. Enumerable.Range(0, (int)Grid.Sites).Select(i => T.CreateTruncating(4 * Math.Sin(i * i)))];
            Field<T> u = backend.Allocate(samples), result = backend.Allocate(samples.Length);
            backend.PlanPoisson(Grid, Spacing.Unit).Solve(0.5, new Stored<T>(u), new Stored<T>(u));
            var sums = backend.Sum(Grid, new Probe(new(Spacing.Unit), u, result));
            backend.Download(result, samples);
            return [.. samples.Select(double.CreateTruncating), sums[0] / Grid.Sites, sums.Peak];
        }
    }

    private readonly struct Probe(Differences<T> differences, Field<T> u, Field<T> result) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            var slope = differences.Gradient<V, S>(ref site, u, 0);
            V norm = V.Sqrt(slope.AddDot(slope, V.Zero, hasDepth: false));
            site.Store(result, 0, site.Load(u) + slope.X / V.Max(V.One, norm));
            site.Add(0, norm);
            site.Raise(norm);
        }
    }
}
