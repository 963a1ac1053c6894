namespace GpuAdmm.Splitting;

/// <summary>
/// Where a problem has little curvature the iterates circle the optimum for thousands of steps. Their mean lies near the middle,
/// so starting again from it cuts the circling short (Applegate and others).
/// </summary>
internal sealed class Restarts<T>(Backend<T> backend, Field<T>[] state) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Field<T>[] means = Array.ConvertAll(state, field => backend.Allocate(field.Length));
    private int count;

    public void Record()
    {
        count++;
        foreach (var (mean, now) in means.Zip(state))
        {
            backend.Set(mean, 1 - 1.0 / count, mean, 1.0 / count, now);
        }
    }

    /// <summary>Goes to the mean if it has the smaller error, and begins a new one.</summary>
    public void Restart(Func<double> error)
    {
        if (count > 1)
        {
            double before = error();
            Swap();
            if (!(error() < before))
            {
                Swap();
            }
        }
        count = 0;
    }

    private void Swap()
    {
        foreach (var (mean, now) in means.Zip(state))
        {
            backend.Run(Grid.Flat(now.Length), new Exchange(mean, now));
        }
    }

    private readonly struct Exchange(Field<T> a, Field<T> b) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V first = site.Load(a), second = site.Load(b);
            site.Store(a, 0, second);
            site.Store(b, 0, first);
        }
    }
}
