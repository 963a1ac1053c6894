namespace GpuAdmm.Kernels;

/// <summary>The groups' tallies of sums that nobody has asked for yet. They lie side by side, and come down together.</summary>
internal sealed class PendingSums<T>(DeviceQueue<T> queue) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Enough groups to fill a large GPU, and few enough for the host to add their sums.</summary>
    public const int MostGroups = 512;

    private const int Tallies = GpuSite<T>.Tallies, Capacity = 20 * MostGroups * Tallies;

    private readonly List<(int Groups, StrongBox<Sums?> Result)> posted = [];
    private Field<T>? partials;
    private int used;

    /// <summary>Where the next launch is to leave its tallies.</summary>
    public Field<T> Next(int groups)
    {
        if (used + groups * Tallies > Capacity)
        {
            Collect();
        }
        return (partials ??= queue.Allocate(Capacity)).Slice(used, groups * Tallies);
    }

    /// <summary>Keeps those tallies until they are asked for.</summary>
    public Func<Sums> Post(int groups)
    {
        StrongBox<Sums?> result = new();
        posted.Add((groups, result));
        used += groups * Tallies;
        return () =>
        {
            if (result.Value is null)
            {
                Collect();
            }
            return result.Value!.Value;
        };
    }

    private static double Widen(T value) => double.CreateTruncating(value);

    private unsafe void Collect()
    {
        Span<T> rest = new(queue.Stage(used), used);
        queue.Download(partials!.Value, rest);
        foreach (var (groups, result) in posted)
        {
            Sums total = default;
            for (int group = 0; group < groups; group++, rest = rest[Tallies..])
            {
                total += new Sums(Widen(rest[0]), Widen(rest[1]), Widen(rest[2]), Widen(rest[3]), Widen(rest[4]));
            }
            result.Value = total;
        }
        posted.Clear();
        used = 0;
    }
}
