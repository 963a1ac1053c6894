using System.Globalization;
using System.Security.Cryptography;

namespace GpuAdmm.Imaging;

/// <summary>The identity of an input file, as work folders store it. It does not depend on the file's path.</summary>
internal static class Fingerprint
{
    /// <summary>
    /// Every task of a job takes the fingerprint, so a larger file is only sampled, and its time counts as well.
    /// </summary>
    public const long LargestHashedWhole = 128 << 20;

    private const int Probes = 256, ProbeBytes = 1 << 16;

    /// <summary>Of one file, or of the slices of a stack.</summary>
    public static string Of(IReadOnlyList<string> paths) => paths is [var only] ? Of(only) : string.Create(
        CultureInfo.InvariantCulture, $"files={paths.Count} sha256={Convert.ToHexStringLower(
            SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', paths.Select(Of)))))}");

    public static string Of(string path)
    {
        using Stream stream = RasterReader.OpenStream(path);
        long length = stream.Length;
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var probe = new byte[ProbeBytes];
        bool whole = length <= LargestHashedWhole;
        for (long i = 0; whole ? i * ProbeBytes < length : i < Probes; i++)
        {
            stream.Position = whole ? i * ProbeBytes : (length - ProbeBytes) * i / (Probes - 1);
            hash.AppendData(probe, 0, stream.ReadAtLeast(probe, ProbeBytes, throwOnEndOfStream: false));
        }
        string digest = Convert.ToHexStringLower(hash.GetHashAndReset());
        // The handle gives the time of the file itself, even through a link. Machines may disagree on fractions of a second.
        return whole ? string.Create(CultureInfo.InvariantCulture, $"bytes={length} sha256={digest}")
            : string.Create(CultureInfo.InvariantCulture,
                $"bytes={length} modified={File.GetLastWriteTimeUtc(((FileStream)stream).SafeFileHandle):s} probes={digest}");
    }
}
