namespace GpuAdmm.Solvers;

/// <summary>
/// On a linear programme the iterates circle the optimum for thousands of steps. Their mean lies near the middle, so starting
/// again from it cuts the circling short (Applegate and others).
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

    public void Restart()
    {
        foreach (var (mean, now) in means.Zip(state))
        {
            backend.Copy(mean, now);
        }
        count = 0;
    }
}
