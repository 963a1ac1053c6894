using static GpuAdmm.Solvers.BlockSpectrum;

namespace GpuAdmm.Solvers;

/// <summary>
/// Makes fresh noise of variance 1 with a survey's spectrum. Its coefficients are drawn from the flat blocks' own, a pixel's
/// channels together, so it keeps the channels' levels and correlation. It is the same on every machine and run.
/// </summary>
internal sealed class NoiseDraws
{
    private const int Blocks = 96;

    private readonly NoiseSurvey survey;
    private readonly int channels;

    // For a block's mean and then each ring: pixels of coefficients, channels last.
    private readonly float[][] pools = new float[Rings + 1][];

    // Knuth's generator.
    private ulong random = 1;

    public NoiseDraws(NoiseSurvey survey)
    {
        (this.survey, channels) = (survey, survey.Mosaic.Shape.Channels);
        var coefficients = new float[Blocks * channels * Area];
        var (stratum, reached) = (0, survey.Trust[0]);
        for (int i = 0; i < Blocks; i++)
        {
            while (reached < (i + 0.5) / Blocks && stratum + 1 < survey.Strata.Length)
            {
                reached += survey.Trust[++stratum];
            }
            int block = survey.Strata[stratum].Flat(i % 2, i * 0.6180339887498949 % 1);
            for (int c = 0; c < channels; c++)
            {
                survey.Census.Coefficients(block, c, coefficients.AsSpan((i * channels + c) * Area, Area));
            }
        }
        for (int index = survey.Colour > 0 ? 0 : Rings; index <= Rings; index++)
        {
            pools[index] = Pool(coefficients, Math.Max(index - 1, 1), survey.Spectrum.Common[index], survey.Spectrum.Rest[index]);
        }
    }

    /// <summary>Fills an image of the mosaic's shape, with other draws at each call.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Fill(Span<float> noise)
    {
        if (survey.Colour == 0)
        {
            for (int i = 0; i < noise.Length; i += channels)
            {
                Draw(pools[Rings], noise[i..], 1);
            }
            return;
        }
        var (mosaic, census, tile) = (survey.Mosaic, survey.Census, new float[channels * Area]);
        Axis third = (Axis)(3 - (int)census.Down - (int)census.Across);
        Block whole = mosaic.Patches.Mosaic;
        int height = whole.Extent(census.Down), width = whole.Extent(census.Across);
        int down = mosaic.Stride(census.Down), across = mosaic.Stride(census.Across);
        for (int plane = 0; plane < whole.Extent(third); plane++)
        {
            for (int top = 0; top < height; top += Side)
            {
                for (int left = 0; left < width; left += Side)
                {
                    FillTile(tile, noise[(plane * mosaic.Stride(third) + top * down + left * across)..],
                        Math.Min(Side, height - top), down, Math.Min(Side, width - left), across);
                }
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void FillTile(Span<float> tile, Span<float> target, int rows, int down, int columns, int across)
    {
        BlockSpectrum spectrum = survey.Census.Spectrum;
        for (int place = 0; place < Area; place++)
        {
            Draw(pools[place == 0 ? 0 : 1 + spectrum.RingAt[place]], tile[place..], Area);
        }
        for (int c = 0; c < channels; c++)
        {
            spectrum.Invert(tile.Slice(c * Area, Area));
            for (int y = 0; y < rows; y++)
            {
                for (int x = 0; x < columns; x++)
                {
                    target[y * down + x * across + c] = tile[c * Area + y * Side + x];
                }
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private void Draw(float[] pool, Span<float> target, int stride)
    {
        random = random * 6364136223846793005 + 1442695040888963407;
        int first = (int)((random >> 32) * (uint)pool.Length >> 32);
        first -= channels == 1 ? 0 : first % channels;
        float sign = ((int)(random >> 30) & 2) - 1;
        for (int c = 0; c < channels; c++)
        {
            target[c * stride] = sign * pool[first + c];
        }
    }

    /// <summary>One ring's coefficients, each block's at one strength, with their two parts scaled to the powers given.</summary>
    [MethodImpl(AggressiveOptimization)]
    private float[] Pool(float[] coefficients, int ring, double common, double rest)
    {
        int[][] bands = [survey.Census.Spectrum.Band(0, ring), survey.Census.Spectrum.Band(1, ring)];
        var means = new float[Blocks / 2 * (bands[0].Length + bands[1].Length)];
        var (pool, pixel, commonSum, restSum) = (new float[means.Length * channels], 0, 1e-30, 1e-30);
        for (int block = 0; block < Blocks; block++)
        {
            ReadOnlySpan<float> own = coefficients.AsSpan(block * channels * Area, channels * Area);
            double energy = 1e-30;
            foreach (int place in bands[block % 2])
            {
                for (int i = place; i < own.Length; i += Area)
                {
                    energy += (double)own[i] * own[i];
                }
            }
            float scale = (float)(1 / Math.Sqrt(energy));
            foreach (int place in bands[block % 2])
            {
                for (int c = 0; c < channels; c++)
                {
                    means[pixel] += scale * own[c * Area + place] / channels;
                }
                for (int c = 0; c < channels; c++)
                {
                    float value = pool[pixel * channels + c] = scale * own[c * Area + place] - means[pixel];
                    restSum += value * value;
                }
                commonSum += means[pixel] * means[pixel++];
            }
        }
        float ofCommon = (float)Math.Sqrt(common * means.Length / commonSum),
            ofRest = (float)Math.Sqrt(rest * pool.Length / restSum);
        for (int i = 0; i < pool.Length; i++)
        {
            pool[i] = ofCommon * means[i / channels] + ofRest * pool[i];
        }
        return pool;
    }
}
