using System.Runtime.ExceptionServices;

namespace GpuAdmm.Imaging;

/// <summary>
/// Rows divided into bands that threads can work on independently. The division does not depend on the number of threads, so
/// neither does any result.
/// </summary>
internal readonly struct Bands
{
    // Enough to dwarf the cost of starting a task or an encoder, and little enough to stay in a core's cache.
    private const int BandBytes = 1 << 20;

    private readonly int rows;

    /// <param name="rows">The rows to divide.</param>
    /// <param name="rowBytes">The size of one.</param>
    /// <param name="multiple">Every band but the last has a multiple of this many rows.</param>
    public Bands(int rows, int rowBytes, int multiple = 1) =>
        (this.rows, Height) = (rows, Math.Max(BandBytes / rowBytes / multiple, 1) * multiple);

    /// <summary>The rows in every band but the last.</summary>
    public int Height { get; }

    public int Count => (rows - 1) / Height + 1;

    public RowBand this[int index] => new(index, index * Height, Math.Min(Height, rows - index * Height));

    public void ForEach(int threads, Action<RowBand> work) => Run(0, Count, threads, work);

    /// <summary>Encodes the bands a few at a time, each into an empty buffer, and hands the buffers on in order.</summary>
    public void Encode(int threads, Action<RowBand, MemoryStream> encode, Action<RowBand, MemoryStream> deliver)
    {
        var buffers = new MemoryStream[Math.Min(Count, 2 * Math.Min(threads, Environment.ProcessorCount))];
        for (int first = 0; first < Count; first += buffers.Length)
        {
            int end = Math.Min(first + buffers.Length, Count);
            Run(first, end, threads, band => encode(band, buffers[band.Index % buffers.Length] ??= new()));
            for (int index = first; index < end; index++)
            {
                deliver(this[index], buffers[index - first]);
                buffers[index - first].SetLength(0);
            }
        }
    }

    private void Run(int first, int end, int threads, Action<RowBand> work)
    {
        if (threads > 1 && end - first > 1)
        {
            RunInParallel(this, first, end, threads, work);
            return;
        }
        for (int index = first; index < end; index++)
        {
            work(this[index]);
        }
    }

    // Apart, so that a small picture does not load the library of parallel loops.
    private static void RunInParallel(Bands bands, int first, int end, int threads, Action<RowBand> work)
    {
        try
        {
            var options = new ParallelOptions { MaxDegreeOfParallelism = Math.Min(threads, Environment.ProcessorCount) };
            Parallel.For(first, end, options, index => work(bands[index]));
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }
    }
}

/// <summary>One of <see cref="Bands"/>: its number, its first row, and how many rows it has.</summary>
internal sealed record RowBand(int Index, int Top, int Height)
{
    public int End => Top + Height;
}
