using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using GpuAdmm.Imaging;

namespace GpuAdmm.Bench;

/// <summary>The tool, in a process of its own, on a volume eight times its memory budget and on one a tenth that size.</summary>
internal sealed class LargeSuite() : Suite("large", "A 4 GB volume under --memory 512MB. Needs 26 GB of disk, and minutes.")
{
    private const double Sigma = 0.1;

    public override void Run(Session session)
    {
        if (!File.Exists(Tool))
        {
            throw new FileNotFoundException("The tool has not been built.", Tool);
        }
        // The larger one reaches past 4 GiB, where offsets outgrow 32 bits and the TIFF becomes a BigTIFF.
        int side = Environment.GetEnvironmentVariable("GPU_ADMM_LARGE_SIDE") is { } given
            ? int.Parse(given, CultureInfo.InvariantCulture)
            : session.Quick ? 160 : 1024;
        long memory = Math.Max((long)side * side * side >> 21, 1);
        Picture photo = Picture.Read(Path.Combine(Checkout.Root, "samples", "camera.png"));
        var table = new Table("volume", "input", "`--memory`", "weight", "blocks", "sweeps", "gap", "time", "a voxel", "ratio",
            "peak resident", "slice errors");
        double first = 0;
        foreach (Shape shape in ((int[])[(int)Math.Round(side / Math.Cbrt(10)), side]).Select(n => new Shape(n + 2, n, n)))
        {
            string folder = Directory.CreateDirectory(Path.Combine(session.Scratch, "large")).FullName;
            string input = Path.Combine(folder, "noisy.npy"), output = Path.Combine(folder, "clean.tif");
            try
            {
                WriteVolume(input, photo, shape);
                var (line, seconds, peak) = Denoise(input, "-o", output, "--memory", $"{memory}MB", "--device", "cpu");
                double each = seconds / shape.Pixels;
                first = first > 0 ? first : each;
                table.Add($"{shape}", $"{new FileInfo(input).Length >> 20:n0} MB", $"{memory} MB",
                    line.GetProperty("weight").GetDouble(), line.GetProperty("blocks").GetInt32(),
                    line.GetProperty("sweeps").GetInt32(), line.GetProperty("relativeGap").GetDouble(), Table.Time(seconds),
                    Table.Number(each * 1e9, " ns"), Table.Ratio(each / first), $"{peak >> 20} MB",
                    $"{Error(output, photo, 0):f3}, {Error(output, photo, shape.Depth - 1):f3}");
            }
            finally
            {
                Directory.Delete(folder, recursive: true);
            }
        }
        session.Publish("large", table);
    }

    // Both programs are built into sibling folders of artifacts/bin.
    private static string Tool => Path.Combine(
        Checkout.Root, "artifacts", "bin", "GpuAdmm.Cli", new DirectoryInfo(AppContext.BaseDirectory).Name,
        OperatingSystem.IsWindows() ? "GpuAdmm.Cli.exe" : "GpuAdmm.Cli");

    /// <summary>The photograph, repeated, and moved one pixel on in each slice.</summary>
    private static float Clean(Picture photo, int z, int y, int x) =>
        photo.Samples[(y + z) % photo.Shape.Height * photo.Shape.Width + (x + z) % photo.Shape.Width];

    /// <summary>
    /// Each row takes its noise from a random place in one long run of it, which is far quicker than fresh noise.
    /// </summary>
    private static void WriteVolume(string path, Picture photo, Shape shape)
    {
        float[] noise = new Picture(new float[1 << 22], new(1 << 22)).Noisy(Sigma).Samples, row = new float[shape.Width];
        var random = new Random(1);
        using var stream = new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 1 << 20);
        var writer = RowWriter.Create(stream, new(path, RasterInfo.Of(shape, SampleType.Float32)));
        for (int line = 0; line < shape.Depth * shape.Height; line++)
        {
            var (z, y) = Math.DivRem(line, shape.Height);
            for (int x = 0, start = random.Next(noise.Length - row.Length); x < row.Length; x++)
            {
                row[x] = Clean(photo, z, y, x) + noise[start + x];
            }
            writer.Write<float>(row);
        }
        writer.Finish();
        stream.Flush(flushToDisk: true);
    }

    private static (JsonElement Line, double Seconds, long Peak) Denoise(params string[] arguments)
    {
        long start = Stopwatch.GetTimestamp(), peak = 0;
        using Process tool =
            Process.Start(new ProcessStartInfo(Tool, ["denoise", "--json", .. arguments]) { RedirectStandardOutput = true })!;
        // The system keeps the high-water mark only while the process lives.
        while (!tool.WaitForExit(50))
        {
            try
            {
                tool.Refresh();
                peak = Math.Max(peak, tool.PeakWorkingSet64);
            }
            catch (InvalidOperationException) when (tool.HasExited)
            {
            }
        }
        return tool.ExitCode == 0
            ? (JsonElement.Parse(tool.StandardOutput.ReadToEnd()), Stopwatch.GetElapsedTime(start).TotalSeconds, peak)
            : throw new InvalidOperationException($"The tool ended with the exit code {tool.ExitCode}.");
    }

    /// <summary>
    /// The RMS distance of a slice from the clean one. A slice from the wrong offset would be further off than the noise.
    /// </summary>
    private static double Error(string path, Picture photo, int z)
    {
        using var reader = RasterReader.Open(path);
        int width = reader.Info.Width;
        var slice = new float[reader.Info.Height * width];
        reader.ReadBlock<float>(0, new(z, 0, 0, 1, reader.Info.Height, width), slice);
        double error =
            Math.Sqrt(slice.Select((value, i) => Math.Pow(value - Clean(photo, z, i / width, i % width), 2)).Average());
        return error < 0.8 * Sigma ? error : throw new InvalidDataException($"Slice {z} of the result is off by {error}.");
    }
}
