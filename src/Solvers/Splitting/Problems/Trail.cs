namespace GpuAdmm.Splitting;

/// <summary>Remembers where a field stood. Of a large one it keeps a sample, unless the whole way is asked for.</summary>
internal sealed class Trail<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // Runs of a prime length, so that they fall on every part of an image's rows.
    private const int Run = 1021, Thinning = 16, LongestWhole = 1 << 21;

    private readonly Backend<T> backend;
    private readonly Field<T> watched, now, last;
    private Func<InnerProducts>? apart;

    public Trail(Backend<T> backend, Field<T> watched, bool whole = false)
    {
        (this.backend, this.watched) = (backend, watched);
        now = whole || watched.Length <= LongestWhole ? watched : backend.Allocate(watched.Length / (Thinning * Run) * Run);
        last = backend.Clone(Look());
    }

    /// <summary>How far it had moved at the last look. Rounding does not count.</summary>
    public double Distance =>
        Apart.Distance > Rounding ? Apart.Distance / Math.Sqrt((double)now.Length / watched.Length) : 0;

    /// <summary>Whether that was too near to rounding to steer by.</summary>
    public bool IsSettled => Apart.Distance <= 100 * Rounding;

    private InnerProducts Apart => apart?.Invoke() ?? default;

    private double Rounding => 4 * Precision<T>.Epsilon * Apart.First;

    /// <summary>Looks again, and shows the way that a whole field has come to <paramref name="inspect"/>.</summary>
    public void Advance(Action<Field<T>>? inspect = null)
    {
        apart = backend.PostCompare(Look(), last);
        if (inspect is not null)
        {
            backend.Set(last, 1, now, -1, last);
            inspect(last);
        }
        backend.Copy(now, last);
    }

    private Field<T> Look()
    {
        if (now != watched)
        {
            Grid runs = new(Run, (int)(now.Length / Run));
            backend.Run(runs, new Crop<T>(watched, now, new(runs, runs with { Width = Thinning * Run })));
        }
        return now;
    }
}
