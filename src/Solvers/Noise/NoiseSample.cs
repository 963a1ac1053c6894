using static GpuAdmm.Solvers.BlockSpectrum;

namespace GpuAdmm.Solvers;

/// <summary>
/// Draws of an image's own noise: the high frequencies of its flattest 8×8 blocks. A block is judged by its low frequencies
/// alone. Under white noise they are independent of the high ones, so the choice avoids texture and brings no bias.
/// </summary>
internal sealed class NoiseSample
{
    private const int MostBlocks = 768, FewestBlocks = 64, FewestDraws = 200;

    // The flattest blocks are always taken, up to this share; further ones while their low band is within the slack of the noise.
    private const double LeastShare = 0.04, Slack = 1.2;

    // Noise is band-limited if a tenth of the blocks lie on one floor, and its middle band has 9 times the power of the high one.
    private const double FloorShare = 0.1, FloorSlack = 1.5, Tilt = 9;

    private readonly int channels, rows, columns, count;
    private readonly double[] blocks;
    private double least = double.PositiveInfinity, greatest = double.NegativeInfinity;

    private NoiseSample(int channels, int rows, int columns, int count)
    {
        (this.channels, this.rows, this.columns, this.count) = (channels, rows, columns, count);
        blocks = new double[count * channels * Area];
    }

    /// <summary>The standard deviation, over all channels; 0 if no noise was found.</summary>
    public double Sigma { get; private set; }

    /// <summary>The share of the blocks that hold little but noise.</summary>
    public double FlatShare { get; private set; }

    /// <summary>Pixels of noise, channels last, in units of sigma. They keep the channels' levels and correlation.</summary>
    public double[] Draws { get; private set; } = [];

    public static NoiseSample Of<T>(ReadOnlySpan<T> input, Shape shape) where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Blocks lie within slices, unless the slices are too thin; then they leave out the shorter of a slice's axes.
        int depth = Math.Min(shape.Depth, Side), height = Math.Min(shape.Height, Side), width = Math.Min(shape.Width, Side);
        (depth, height, width) = depth <= Math.Min(height, width) ? (1, height, width)
            : width < height ? (depth, height, 1) : (depth, 1, width);
        var crops = new Crops(shape, depth, height, width, Math.Max(MostBlocks / shape.Channels, FewestBlocks));
        int columns = width > 1 ? width : height;
        var sample = new NoiseSample(shape.Channels, depth * height * width / columns, columns, crops.Count);
        sample.Gather(input, crops);
        if (sample.greatest > sample.least && depth * height * width > 1)
        {
            sample.Estimate();
        }
        return sample;
    }

    /// <summary>Whether a sample is at an end of the range, where clipping may have removed its noise.</summary>
    [MethodImpl(AggressiveInlining)]
    public bool IsClipped(double value) => value == least || value == greatest;

    [MethodImpl(AggressiveOptimization)]
    private void Gather<T>(ReadOnlySpan<T> input, Crops crops) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (offsets, places) = (new int[rows * columns], new int[rows * columns]);
        for (int i = 0; i < offsets.Length; i++)
        {
            offsets[i] = crops.RowOffset(i / crops.Width) + i % crops.Width * channels;
            places[i] = i / columns * Side + i % columns;
        }
        for (int block = 0; block < count * channels; block++)
        {
            for (int i = 0, start = crops.Start(block / channels) + block % channels; i < offsets.Length; i++)
            {
                double value = blocks[block * Area + places[i]] = double.CreateTruncating(input[start + offsets[i]]);
                if (!(value >= least && value <= greatest))
                {
                    (least, greatest) = (Math.Min(least, value), Math.Max(greatest, value));
                }
            }
        }
        if (!double.IsFinite(least + greatest))
        {
            Require.Finite(input);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void Estimate()
    {
        var spectrum = new BlockSpectrum(rows, columns);
        var (order, roughness) = (new int[count], new double[count]);
        int live = 0;
        for (int block = 0; block < count; block++)
        {
            if (Inspect(Block(block), out int clipped))
            {
                for (int c = 0; c < channels; c++)
                {
                    spectrum.Transform(Block(block).Slice(c * Area, Area), 1 / (greatest - least));
                }
                // Clipped blocks go last, the least clipped first. No power exceeds the area, since samples now span 1.
                roughness[live] = Power(Block(block), spectrum.Low) + (clipped > channels ? Area * clipped : 0);
                order[live++] = block;
            }
        }
        // A drawing has no noise, only a few blocks of fine detail.
        if (32 * live < count)
        {
            return;
        }
        Array.Sort(roughness, order, 0, live);
        var sorted = roughness.AsSpan(0, live);
        int flat = CountFlat(order, sorted, spectrum.High, Slack), floor = CountFlat(order, sorted, spectrum.Low, FloorSlack);
        bool bandLimited = rows * columns == Area && floor > FloorShare * live && floor >= FewestBlocks / 4
            && MeanPower(order, floor, spectrum.Middle) > Tilt * MeanPower(order, floor, spectrum.High);
        FlatShare = (double)floor / live;
        Collect(order, bandLimited ? floor : flat, bandLimited ? spectrum.Middle : spectrum.High);
    }

    /// <summary>False for padding and saturated areas, where most samples repeat their neighbours and so hold no noise.</summary>
    [MethodImpl(AggressiveOptimization)]
    private bool Inspect(ReadOnlySpan<double> block, out int clipped)
    {
        bool noisy = false;
        int ends = 0;
        for (int start = 0; start < block.Length; start += Area)
        {
            int likeLeft = 0, likeAbove = 0;
            for (int y = 0; y < rows; y++)
            {
                for (int x = 0, i = start + y * Side; x < columns; x++, i++)
                {
                    ends += IsClipped(block[i]) ? 1 : 0;
                    likeLeft += x > 0 && block[i] == block[i - 1] ? 1 : 0;
                    likeAbove += y > 0 && block[i] == block[i - Side] ? 1 : 0;
                }
            }
            noisy |= 4 * Math.Max(likeLeft, likeAbove) < 3 * rows * columns;
        }
        clipped = ends;
        return noisy;
    }

    /// <summary>How many blocks, flattest first, are within the slack of a band's mean power in those before them.</summary>
    private int CountFlat(int[] order, ReadOnlySpan<double> roughness, int[] band, double slack)
    {
        int taken = 0;
        for (double sum = 0; taken < roughness.Length; sum += Power(Block(order[taken++]), band))
        {
            bool enough = taken >= LeastShare * roughness.Length && taken * band.Length >= FewestDraws;
            if (enough && roughness[taken] > slack * sum / taken)
            {
                break;
            }
        }
        return taken;
    }

    private double MeanPower(int[] order, int taken, int[] band)
    {
        double sum = 0;
        for (int i = 0; i < taken; i++)
        {
            sum += Power(Block(order[i]), band);
        }
        return sum / taken;
    }

    [MethodImpl(AggressiveOptimization)]
    private void Collect(int[] order, int taken, int[] band)
    {
        double level = Math.Sqrt(MeanPower(order, taken, band)), scale = 1 / level;
        if (!(level > 0))
        {
            return;
        }
        (Sigma, Draws) = (level * (greatest - least), new double[taken * band.Length * channels]);
        for (int i = 0, next = 0; i < taken; i++)
        {
            foreach (int place in band)
            {
                for (int c = 0; c < channels; c++)
                {
                    Draws[next++] = scale * blocks[(order[i] * channels + c) * Area + place];
                }
            }
        }
    }

    private Span<double> Block(int block) => blocks.AsSpan(block * channels * Area, channels * Area);
}
