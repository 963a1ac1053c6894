namespace GpuAdmm.Kernels;

/// <summary>How one pass of a <see cref="Wavefront{T, V, TNorm, TGeneral}"/> is cut up.</summary>
/// <param name="Steps">The steps that it takes.</param>
/// <param name="Bands">The bands of each image, each at least twice as many rows as there are steps.</param>
/// <param name="Rows">The rows that one step takes before the next follows.</param>
/// <param name="Columns">The width of a strip, in whole vectors unless it is the grid's.</param>
/// <param name="Prefetches">Whether the rows come from main memory, and are asked for ahead of time.</param>
internal readonly record struct Blocking(int Steps, int Bands, int Rows, int Columns, bool Prefetches)
{
    public const int MostSteps = 24;

    // A volume keeps a part of a slice in cache for each step, where an image keeps a part of a row.
    private const int FewSteps = 8, VolumeRows = 14, CachedRows = 4;
    private const int CacheBytes = 768 << 10, SharedCacheBytes = 8 << 20, SamplesPerThread = 8192, RowsPerBand = 256;

    public static Blocking Choose(in Grid grid, int sampleBytes, int lanes, int steps, int threads)
    {
        threads = (int)Math.Clamp(grid.Samples / SamplesPerThread, 1, threads);
        int siteBytes = (2 + grid.Axes) * grid.Channels * sampleBytes;
        // Tall images get spare bands, which a thread that is held up can leave to the others.
        int bands = threads / (int)BigInteger.GreatestCommonDivisor(threads, grid.Batch);
        bands *= threads > 1 ? Math.Max(grid.Height / (bands * RowsPerBand), 1) : 1;
        bool prefetches = grid.Depth == 1 && grid.Sites * siteBytes > SharedCacheBytes;
        int rows = grid.Depth > 1 ? VolumeRows : prefetches ? 1 : CachedRows;
        // Short rows cost more than a few more passes do, so the steps give way first.
        long wholeRows = CacheBytes / ((long)grid.Width * siteBytes) - rows - 1;
        int most = grid.Depth > 1 ? FewSteps : (int)Math.Clamp(wholeRows, prefetches ? 2 * FewSteps : FewSteps, MostSteps);
        steps = Share(steps, bands > 1 ? Math.Clamp(grid.Height / (2 * bands), FewSteps / 2, most) : most);
        long liveRows = (rows + 1L) * Math.Min(steps + 1, grid.Depth) + steps;
        long columns = Math.Max(CacheBytes / (liveRows * siteBytes), 16 * lanes);
        return new(steps, Math.Clamp(grid.Height / (2 * steps), 1, bands), rows,
            columns >= grid.Width ? grid.Width : (Share(grid.Width, (int)columns) - 1) / lanes * lanes + lanes, prefetches);
    }

    /// <summary>The largest part, when a total is cut evenly into the fewest parts of at most this size.</summary>
    private static int Share(int total, int most) => (total - 1) / ((total - 1) / most + 1) + 1;
}
