using System.Buffers.Binary;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

/// <summary>Damages a file in seeded ways. Whatever can still be read must also pass through frames and be written.</summary>
internal static class Mutation
{
    /// <summary>For files that take a millisecond or so each. A longer search sets GPU_ADMM_MUTATIONS.</summary>
    public static int Count { get; } =
        int.TryParse(Environment.GetEnvironmentVariable("GPU_ADMM_MUTATIONS"), out int count) ? count : 300;

    /// <summary>Returns how many of the damaged files were refused.</summary>
    public static int Run(byte[] original, string extension, int count, ReadOptions options = null)
    {
        int refused = 0;
        for (int seed = 0; seed < count; seed++)
        {
            byte[] file = Mutate(original, new Random(unchecked(original.Length * count + seed)));
            Exception error = Record.Exception(() =>
            {
                Raster raster = Rasters.Decode(
                    extension == ".png" ? MendChecksums(file) : file, (options ?? new()) with { MaxPixels = 1 << 16 });
                raster.SetFrame<double>(raster.Frames - 1, raster.GetFrame<double>(raster.Frames - 1));
                Assert.All(raster.Spacing ?? [], size => Assert.True(size >= 1 && double.IsFinite(size)));
                raster.Encode(seed % 4 == 0 ? ".png" : seed % 4 == 1 ? ".npy" : seed % 4 == 2 ? ".tif" : extension);
            });
            Assert.True(error is null or ImageFileException, $"Seed {seed}: {error}");
            Assert.DoesNotContain(error?.Message ?? "", char.IsControl);
            refused += error is null ? 0 : 1;
        }
        return refused;
    }

    public static byte[] MendChecksums(byte[] png)
    {
        using var mended = new MemoryStream(png);
        for (int at = 8, length; at + 12 <= png.Length; at += 12 + length)
        {
            length = BinaryPrimitives.ReadInt32BigEndian(png.AsSpan(at));
            if (length < 0 || length > png.Length - at - 12)
            {
                break;
            }
            mended.Position = at;
            PngChunk.Write(mended, System.Text.Encoding.ASCII.GetString(png, at + 4, 4), png.AsSpan(at + 8, length));
        }
        return png;
    }

    private static byte[] Mutate(byte[] original, Random random)
    {
        byte[] file = [.. original];
        for (int edits = 1 + random.Next(3); edits > 0; edits--)
        {
            // Headers and directories lie near the ends.
            int near = random.Next(Math.Min(file.Length, random.Next(2) == 0 ? 400 : 4000));
            int at = random.Next(3) switch { 0 => near, 1 => file.Length - 1 - near, _ => random.Next(file.Length) };
            Span<byte> rest = file.AsSpan(at, Math.Min(4, file.Length - at));
            switch (random.Next(6))
            {
                case 0: rest.Fill(0xFF); break;
                case 1: rest[0] = 0; break;
                case 2: rest[0] ^= (byte)(1 << random.Next(8)); break;
                case 3: rest[0] = (byte)random.Next(20); break;
                case 4: rest[0] = "0123456789-,.()'\"<>=\n"u8[random.Next(21)]; break;
                default: random.NextBytes(rest); break;
            }
        }
        return file;
    }
}
