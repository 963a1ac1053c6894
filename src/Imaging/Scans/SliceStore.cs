using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using GpuAdmm.Solvers;

namespace GpuAdmm.Imaging;

/// <summary>The finished slices of a scan, one file each, in a work folder. docs/tomography.md specifies the format.</summary>
internal sealed class SliceStore<T> where T : unmanaged
{
    private const string Version = "gpu-admm scan 1", JobName = "scan.txt";

    private readonly string folder;
    private readonly Disk disk;

    /// <summary>Begins the folder, or checks that it is this job's.</summary>
    public SliceStore(string folder, Disk disk, string job)
    {
        (this.folder, this.disk) = (folder, disk);
        string path = Path.Join(folder, JobName), text = $"{Version}\n{job}\n";
        if (!File.Exists(path) && Directory.Exists(folder)
            && Directory.EnumerateFileSystemEntries(folder).Any(entry => !IsOurs(Path.GetFileName(entry))))
        {
            throw new WorkFolderException(folder, "this is neither a scan's work folder nor empty. Move it, or name another.");
        }
        Directory.CreateDirectory(folder);
        disk.Publish(path, file => file.Write(Encoding.UTF8.GetBytes(text)));
        if (File.ReadAllText(path) != text)
        {
            throw new WorkFolderException(
                folder, "this is the work folder of another scan or other options. "
                    + "Repeat that job to resume it, or delete the folder.");
        }
    }

    public static bool IsBegun(string folder) => File.Exists(Path.Join(folder, JobName));

    public bool Has(int slice) => File.Exists(PathOf(slice));

    public void Write(int slice, Report report, ReadOnlySpan<T> image)
    {
        using var contents = new MemoryStream();
        using (var writer = new BinaryWriter(contents, Encoding.UTF8, leaveOpen: true))
        {
            writer.Write(MemoryMarshal.AsBytes<double>([(int)report.Status, report.Iterations, report.Objective,
                report.RelativeGap ?? double.NaN, report.Residual ?? double.NaN, report.SolveTime.TotalSeconds]));
            writer.Write(report.Device);
            writer.Write(report.Doubt ?? "");
            writer.Write(MemoryMarshal.AsBytes(image));
        }
        byte[] bytes = contents.ToArray();
        disk.Delete(PathOf(slice));
        disk.Publish(PathOf(slice), file => file.Write([.. SHA256.HashData(bytes), .. bytes]));
    }

    /// <summary>A slice and how it went, or null if its file is missing or damaged.</summary>
    public Report? Read(int slice, Span<T> image)
    {
        byte[] file = Has(slice) ? File.ReadAllBytes(PathOf(slice)) : [];
        const int Hash = SHA256.HashSizeInBytes;
        if (file.Length < Hash || !SHA256.HashData(file.AsSpan(Hash)).AsSpan().SequenceEqual(file.AsSpan(0, Hash)))
        {
            return null;
        }
        using var reader = new BinaryReader(new MemoryStream(file, Hash, file.Length - Hash));
        double? Optional() => reader.ReadDouble() is var value and not double.NaN ? value : null;
        Report report = new()
        {
            Status = (Status)reader.ReadDouble(),
            Iterations = (int)reader.ReadDouble(),
            Objective = reader.ReadDouble(),
            RelativeGap = Optional(),
            Residual = Optional(),
            SolveTime = TimeSpan.FromSeconds(reader.ReadDouble()),
            Device = reader.ReadString(),
            Doubt = reader.ReadString() is { Length: > 0 } doubt ? doubt : null,
        };
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(image));
        return report;
    }

    /// <summary>The statement of the job goes last, so that slices never outlive it.</summary>
    public void Delete()
    {
        foreach (string file in Directory.GetFiles(folder).Where(file => IsOurs(Path.GetFileName(file)))
            .OrderDescending(StringComparer.Ordinal))
        {
            disk.Delete(file);
        }
        disk.Delete(folder);
    }

    private static bool IsOurs(string name) => name.Split('.') is ["scan", "txt", ..] || (name.Split('.') is [var stem, "bin", ..]
        && stem.StartsWith("slice-", StringComparison.Ordinal));

    private string PathOf(int slice) => Path.Join(folder, string.Create(CultureInfo.InvariantCulture, $"slice-{slice:d6}.bin"));
}
