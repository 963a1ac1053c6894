using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using static GpuAdmm.Solvers.BlockSpectrum;
using Row = System.Runtime.Intrinsics.Vector512<float>;

namespace GpuAdmm.Solvers;

/// <summary>Overlapping blocks all over a mosaic, each with its brightness and its power in every band.</summary>
internal sealed class BlockCensus
{
    private const int Bands = 2 * Rings, BlocksPerTask = 64;

    // Blocks with more than this share of clipped or padded samples are used only to make up a share of all.
    private const double FewClipped = 0.1, LeastKept = 0.3;

    private readonly Mosaic mosaic;
    private readonly bool countsPhotons;
    private readonly int rows, columns, rowStride, columnStride;
    private readonly int[] starts;
    private readonly float[] brightness, clipped, power;

    /// <param name="mosaic">The picture.</param>
    /// <param name="blocks">About how many blocks to take at most.</param>
    /// <param name="countsPhotons">Whether runs of equal samples, and the least value, are to be taken for counts.</param>
    /// <param name="threads">The most threads to use.</param>
    public BlockCensus(Mosaic mosaic, int blocks, bool countsPhotons, int threads)
    {
        (this.mosaic, this.countsPhotons) = (mosaic, countsPhotons);
        // Blocks lie within slices, unless the slices are too thin; then they leave out the shorter of a slice's axes.
        Block patch = mosaic.Patches.First;
        int depth = Math.Min(patch.Depth, Side), height = Math.Min(patch.Height, Side), width = Math.Min(patch.Width, Side);
        (Down, Across) =
            depth <= Math.Min(height, width) ? (Axis.Y, Axis.X) : width < height ? (Axis.Z, Axis.Y) : (Axis.Z, Axis.X);
        (Down, Across) = patch.Extent(Across) == 1 ? (Across, Down) : (Down, Across);
        (rows, columns) = (Math.Min(patch.Extent(Down), Side), Math.Min(patch.Extent(Across), Side));
        (rowStride, columnStride, Spectrum) = (mosaic.Stride(Down), mosaic.Stride(Across), new(rows, columns));
        starts = Starts(blocks);
        (brightness, clipped, power) = (new float[starts.Length], new float[starts.Length], new float[starts.Length * 2 * Bands]);
        Workers.For((starts.Length - 1) / BlocksPerTask + 1, threads, new Pass(this));
        Usable = Select();
    }

    public BlockSpectrum Spectrum { get; }

    /// <summary>The axis along which a block's rows follow each other.</summary>
    public Axis Down { get; }

    public Axis Across { get; }

    /// <summary>The blocks that can show noise, darkest first.</summary>
    public int[] Usable { get; }

    /// <summary>The pixels that they cover, counted once.</summary>
    public double Coverage => Math.Min((double)mosaic.Shape.Pixels / starts.Length, rows * columns) * Usable.Length;

    /// <summary>The share of their samples that are clipped or padding.</summary>
    public double ClippedShare { get; private set; }

    /// <summary>The share of all blocks in which no sample is missing.</summary>
    public double CompleteShare { get; private set; }

    [MethodImpl(AggressiveInlining)]
    public float Brightness(int block) => brightness[block];

    /// <summary>The mean square in each ring of one half: over all channels, or of the mean of the channels.</summary>
    [MethodImpl(AggressiveInlining)]
    public ReadOnlySpan<float> Power(int block, int half, bool ofMean = false) =>
        power.AsSpan((2 * block + (ofMean ? 1 : 0)) * Bands + half * Rings, Rings);

    /// <summary>The transform of one channel of a block.</summary>
    public void Coefficients(int block, int channel, Span<float> target)
    {
        Load(block, channel, target);
        Spectrum.Transform(target);
    }

    // The step is odd, so blocks fall on every phase of a JPEG's grid and of a colour filter's, however the picture was cropped.
    private int[] Starts(int blocks)
    {
        Axis third = (Axis)(3 - (int)Down - (int)Across);
        Block patch = mosaic.Patches.First;
        int step = rows > 1 ? 3 : 7;
        int Fitting(Axis axis, int extent) => (patch.Extent(axis) - extent) / step + 1;
        while (step < Side - 1
            && (long)mosaic.Patches.Count * patch.Extent(third) * Fitting(Down, rows) * Fitting(Across, columns) > blocks)
        {
            step += 2;
        }
        var (down, across, next) = (Fitting(Down, rows), Fitting(Across, columns), 0);
        var all = new int[mosaic.Patches.Count * patch.Extent(third) * down * across];
        for (int plane = 0; plane < mosaic.Patches.Count * patch.Extent(third); plane++)
        {
            Block place = mosaic.Patches.InMosaic(plane / patch.Extent(third));
            int first = mosaic.Patches.Mosaic.IndexOf(place.Z, place.Y, place.X) * mosaic.Shape.Channels
                + plane % patch.Extent(third) * mosaic.Stride(third);
            for (int i = 0; i < down * across; i++)
            {
                all[next++] = first + step * (i / across * rowStride + i % across * columnStride);
            }
        }
        return all;
    }

    [MethodImpl(AggressiveOptimization)]
    private void Load(int block, int channel, Span<float> target)
    {
        if (!Spectrum.IsWhole)
        {
            target[..Area].Clear();
        }
        ReadOnlySpan<float> samples = mosaic.Samples[(starts[block] + channel)..];
        for (int y = 0; y < rows; y++)
        {
            ReadOnlySpan<float> from = samples[(y * rowStride)..];
            Span<float> to = target.Slice(y * Side, columns);
            if (columnStride == 1 && columns == Side)
            {
                Vector512.Create(from).CopyTo(to);
                continue;
            }
            for (int x = 0, stride = columnStride; x < to.Length; x++)
            {
                to[x] = from[x * stride];
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void Measure(int block)
    {
        int channels = mosaic.Shape.Channels, ends = 0, padding = 0;
        Span<float> samples = stackalloc float[Area + Side];
        Span<Row> lines = MemoryMarshal.Cast<float, Row>(samples), mean = stackalloc Row[Side], squares = stackalloc Row[Side];
        bool varies = false;
        for (int c = 0; c < channels; c++)
        {
            Load(block, c, samples);
            varies |= Inspect(samples, ref ends, ref padding);
            Spectrum.Transform(samples);
            for (int y = 0; y < Side; y++)
            {
                Row share = lines[y] * (1f / channels);
                (mean[y], squares[y]) = (mean[y] + share, squares[y] + share * lines[y]);
            }
        }
        brightness[block] = mean[0][0] / MathF.Sqrt(rows * columns);
        for (int y = 0; y < Side; y++)
        {
            mean[y] *= mean[y];
        }
        Span<float> own = power.AsSpan(2 * block * Bands, 2 * Bands);
        Spectrum.Means(MemoryMarshal.Cast<Row, float>(squares), own);
        // Where the noise is below one step of the samples, equal ones come by chance.
        ends = own[Rings - 1] > mosaic.Quantum * mosaic.Quantum && !countsPhotons ? Math.Max(ends, padding) : ends;
        clipped[block] = varies ? (float)ends / (rows * columns * channels) : float.NaN;
        if (channels > 1)
        {
            Spectrum.Means(MemoryMarshal.Cast<Row, float>(mean), own[Bands..]);
            return;
        }
        own[..Bands].CopyTo(own[Bands..]);
    }

    /// <summary>False for padding and saturated areas, where most samples repeat their neighbours and so hold no noise.</summary>
    [MethodImpl(AggressiveOptimization)]
    private bool Inspect(ReadOnlySpan<float> samples, ref int ends, ref int padding)
    {
        ulong inside = (1ul << columns) - 1, repeatsAbove = 0;
        var (least, most, likeNext, likeAbove) = (Vector512.Create(mosaic.Least), Vector512.Create(mosaic.Most), 0, 0);
        for (int y = 0; y < rows; y++)
        {
            ReadOnlySpan<float> start = samples[(y * Side)..];
            Row line = Vector512.Create(start);
            ulong repeats = Matches(line, Vector512.Create(start[1..])) & inside >> 1;
            ulong above = y > 0 ? Matches(line, Vector512.Create(samples[((y - 1) * Side)..])) & inside : 0;
            // A square of four equal samples is taken for a corner of padding.
            padding += BitOperations.PopCount(repeats & repeatsAbove & above);
            ends += BitOperations.PopCount(((countsPhotons ? 0 : Matches(line, least)) | Matches(line, most)) & inside);
            (likeNext, likeAbove) = (likeNext + BitOperations.PopCount(repeats), likeAbove + BitOperations.PopCount(above));
            repeatsAbove = repeats;
        }
        return countsPhotons ? likeNext < rows * (columns - 1) : 4 * Math.Max(likeNext, likeAbove) < 3 * rows * columns;

        [MethodImpl(AggressiveInlining)]
        static ulong Matches(Row a, Row b) => Vector512.Equals(a, b).ExtractMostSignificantBits();
    }

    [MethodImpl(AggressiveOptimization)]
    private int[] Select()
    {
        var (order, keys, complete, live, few) = (new int[starts.Length], new double[starts.Length], 0, 0, 0);
        for (int block = 0; block < starts.Length; block++)
        {
            complete += float.IsNaN(brightness[block]) ? 0 : 1;
            (order[live], keys[live]) = (block, clipped[block]);
            few += !float.IsNaN(brightness[block]) && clipped[block] <= FewClipped ? 1 : 0;
            live += float.IsNaN(brightness[block] + clipped[block]) ? 0 : 1;
        }
        CompleteShare = (double)complete / starts.Length;
        double most = few < LeastKept * live ? keys[Ranking.Of(keys.AsSpan(0, live))[(int)(LeastKept * live)]] : FewClipped;
        int kept = 0;
        // A drawing has no noise, only a few blocks of fine detail.
        for (int i = 0; i < live && 32 * live >= complete; i++)
        {
            if (keys[i] <= most)
            {
                ClippedShare += (keys[i] - ClippedShare) / (kept + 1);
                (order[kept], keys[kept]) = (order[i], brightness[order[i]]);
                kept++;
            }
        }
        return Ranking.Of(keys.AsSpan(0, kept), order);
    }

    private readonly struct Pass(BlockCensus census) : IJob
    {
        public void Run(int task, int worker)
        {
            for (int block = task * BlocksPerTask; block < Math.Min((task + 1) * BlocksPerTask, census.starts.Length); block++)
            {
                census.Measure(block);
            }
        }
    }
}
