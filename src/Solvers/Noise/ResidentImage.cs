namespace GpuAdmm.Solvers;

/// <summary>A caller's image in device memory, and all that the host learns of it: a few sums, and some patches.</summary>
internal sealed class ResidentImage<T>(DeviceBuffers<T> buffers) : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    // The noise is measured on the host, from at most this share of the pixels, unless that leaves too few to go by.
    private const int Share = 8, FewestPixels = 1 << 14;

    private readonly Dictionary<Block, T[]> patches = [];
    private GpuBackend<T>? backend;
    private Field<T> planes, patch;

    public Shape Shape => buffers.Shape;

    public SampleSource<T> Source => new(Read, Shape) { MostPixels = Math.Max(Shape.Pixels / Share, FewestPixels) };

    private GpuBackend<T> Backend
    {
        get
        {
            if (backend is null)
            {
                backend = buffers.Open(Shape.Length * Unsafe.SizeOf<T>());
                buffers.Load(backend, planes = backend.Allocate(Shape.Length));
                Require.That(double.IsFinite(Spread(0)[Spread<T>.Total]), "input", $"{Require.NotFinite}");
            }
            return backend;
        }
    }

    /// <summary>The least and the greatest sample of each channel.</summary>
    public (double Least, double Most)[] Ranges() => [.. Enumerable.Range(0, Shape.Channels)
        .Select(c => Backend.Range(planes.Slice(c * Shape.Pixels, Shape.Pixels)))
        .Select(range => (double.CreateTruncating(range.Least), double.CreateTruncating(range.Most)))];

    /// <summary>The sums of <see cref="Spread{T}"/> about a value.</summary>
    public Sums Spread(double origin) => Backend.Sum(Grid.Flat(Shape.Length), new Spread<T>(planes, T.CreateTruncating(origin)));

    /// <summary>target = max(image − offset, floor) / scale, on another back end of the same buffers.</summary>
    public void Load(GpuBackend<T> other, Field<T> target, double offset, double floor, double scale)
    {
        buffers.Load(other, target);
        other.Run(Grid.Flat(Shape.Length),
            new Normalise(target, T.CreateTruncating(offset), T.CreateTruncating(floor), T.CreateTruncating(scale)));
    }

    /// <summary>Frees the copy that it has looked at, to make room for the solve.</summary>
    public void Dispose()
    {
        backend?.Dispose();
        (backend, patch) = (null, default);
    }

    // A second look at the noise often asks for the same boxes.
    private void Read(Block box, Span<T> samples)
    {
        if (!patches.TryGetValue(box, out T[]? known))
        {
            Grid inner = Grid.Of(box.Within(Shape), separateChannels: true), outer = Grid.Of(Shape, separateChannels: true);
            patch = patch.Length >= inner.Sites ? patch : Backend.Allocate(inner.Sites);
            Backend.Run(inner, new Crop<T>(planes, patch, new(inner, outer, box.X, box.Y, box.Z)));
            Backend.Download(patch, patches[box] = known = new T[inner.Sites], Shape.Channels);
        }
        known.CopyTo(samples);
    }

    private readonly struct Normalise(Field<T> image, T offset, T floor, T scale) : IKernel<T>
    {
        void IKernel<T>.Apply<V, S>(ref S site) =>
            site.Store(image, 0, V.Max(site.Load(image) - V.Of(offset), V.Of(floor)) / V.Of(scale));
    }
}
