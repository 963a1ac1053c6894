using GpuAdmm.Cli;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

/// <summary>Runs the tool inside this process, on files in a folder of the test's own.</summary>
public abstract class CommandTest : IDisposable
{
    protected static readonly Shape Small = new(13, 17);

    private protected TemporaryFolder Folder { get; } = new();

    /// <summary>Every file in the folder, hidden ones too, by its path from there.</summary>
    protected string[] Files =>
    [
        .. Directory.GetFiles(Folder.Root, "*", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(Folder.Root, path).Replace('\\', '/')).Order(StringComparer.Ordinal),
    ];

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static string Sample(string name) => Path.Combine(Paths.Root, "samples", name);

    protected static double Rms(double[] a, double[] b) => Math.Sqrt(a.Zip(b, (x, y) => (x - y) * (x - y)).Average());

    private protected static Transcript Run(
        string[] words, Func<TextWriter, TextWriter, Terminal> terminal = null, CancellationToken stop = default)
    {
        using StringWriter output = new(), messages = new();
        Terminal streams = terminal?.Invoke(output, messages) ?? new(output, messages) { Clock = new Metronome(0) };
        int code = Tool.Run(words, streams, stop);
        return new(code, output.ToString(), messages.ToString());
    }

    /// <summary>Runs a line of words, in which ~/ stands for the test's folder, and then any words given apart.</summary>
    private protected Transcript Run(string line, params string[] more) => Run([.. Words(line), .. more]);

    protected string[] Words(string line) =>
        [.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => word.Replace("~/", Home))];

    private string Home => Folder.Root + Path.DirectorySeparatorChar;

    /// <summary>Writes a noisy edge, or the given samples, and returns the file's path.</summary>
    protected string Write(string name, double[] samples = null, Shape? shape = null, SampleType? type = null)
    {
        type ??= Path.GetExtension(name) == ".npy" ? SampleType.Float64 : SampleType.UInt8;
        var raster = new Raster(shape ?? Small, type.Value);
        raster.SetFrame<double>(0, samples ?? Samples.Edge(raster.Shape));
        Directory.CreateDirectory(Path.GetDirectoryName(Folder[name]));
        ImageFile.Write(Folder[name], raster);
        return Folder[name];
    }

    protected double[] Read(string name) => ImageFile.Read(Folder[name]).GetFrame<double>();
}

/// <summary>A clock that moves on by a fixed time whenever it is read.</summary>
internal sealed class Metronome(double seconds, Action tick = null) : TimeProvider
{
    private long readings;

    public override long GetTimestamp()
    {
        tick?.Invoke();
        return (long)(Interlocked.Increment(ref readings) * seconds * TimestampFrequency);
    }
}
