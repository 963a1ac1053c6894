using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class PictureSamplesTests
{
    [Theory]
    [InlineData(1, 255)]
    [InlineData(1, 15)]
    [InlineData(2, 4095)]
    [InlineData(2, 65535)]
    public void EveryLengthMatchesTheDefinition(int size, int white)
    {
        float[] special = [float.NaN, float.PositiveInfinity, float.NegativeInfinity, -0f, 1, 1e30f, -0.4f / white];
        var random = new Random(1);
        foreach (int length in Enumerable.Range(0, 26).Append(10_007))
        {
            float[] real = [.. Enumerable.Range(0, length).Select(_ => random.Next(3) switch
            {
                0 => special[random.Next(special.Length)],
                1 => (random.Next(-1, white + 1) + 0.5f) / white,
                _ => 1.2f * random.NextSingle() - 0.1f,
            })];
            float[] rounded = [.. real.Select(value => MathF.Round(value * white))];
            int[] levels = [.. rounded.Select(level => float.IsNaN(level) ? 0 : (int)Math.Clamp(level, 0, white))];

            // The last element of each buffer must stay as it is.
            byte[] stored = [.. new byte[length * size], 77];
            int saturated = PictureSamples.Encode(real, white, stored, size);
            Assert.Equal(rounded.Count(level => !(level >= 0 && level <= white)), saturated);
            Assert.Equal([.. levels.SelectMany(level => BitConverter.GetBytes(level)[..size]), 77], stored);

            float[] decoded = [.. new float[length], 77];
            PictureSamples.Decode(stored.AsSpan(..^1), size, white, decoded);
            Assert.Equal([.. levels.Select(level => level / (float)white), 77], decoded);
        }
    }
}
