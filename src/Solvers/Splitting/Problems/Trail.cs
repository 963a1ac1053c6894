namespace GpuAdmm.Splitting;

/// <summary>Remembers where a field stood. Of a large one it keeps a sample, unless the whole way is asked for.</summary>
internal sealed class Trail<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // Runs of a prime length, so that they fall on every part of an image's rows.
    private const int Run = 1021, Thinning = 16, LongestWhole = 1 << 21;

    private readonly Backend<T> backend;
    private readonly Field<T> watched, now, last;

    public Trail(Backend<T> backend, Field<T> watched, bool whole = false)
    {
        (this.backend, this.watched) = (backend, watched);
        now = whole || watched.Length <= LongestWhole ? watched : backend.Allocate(watched.Length / (Thinning * Run) * Run);
        last = backend.Clone(Look());
    }

    /// <summary>How far it had moved at the last look. Rounding does not count.</summary>
    public double Distance { get; private set; }

    /// <summary>Whether that was too near to rounding to steer by.</summary>
    public bool IsSettled { get; private set; }

    /// <summary>Looks again, and shows the way that a whole field has come to <paramref name="inspect"/>.</summary>
    public void Advance(Action<Field<T>>? inspect = null)
    {
        var apart = backend.Compare(Look(), last);
        double rounding = 4 * Precision<T>.Epsilon * apart.First, share = Math.Sqrt((double)now.Length / watched.Length);
        (Distance, IsSettled) = (apart.Distance > rounding ? apart.Distance / share : 0, apart.Distance <= 100 * rounding);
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
