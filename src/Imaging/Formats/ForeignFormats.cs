using System.Text;

namespace GpuAdmm.Imaging;

/// <summary>Recognises formats that are not read, so that a refusal can name them and a tool that converts them.</summary>
internal static class ForeignFormats
{
    private const string BioFormats = "Bio-Formats' bfconvert makes OME-TIFF of it";
    private const string Magick = "ImageMagick makes PNG of it";
    private const string Dicom = "DICOM is not supported; dcm2niix makes NIfTI of it.";

    private static readonly (int Offset, string Signature, string Name, string Remedy)[] Known =
    [
        (0, "GIF8", "GIF", Magick),
        (4, "ftypavi", "AVIF, a kind of HEIF,", "libheif's heif-convert makes PNG of it"),
        (4, "ftyphe", "HEIF (HEIC)", "libheif's heif-convert makes PNG of it"),
        (4, "ftypmif1", "HEIF", "libheif's heif-convert makes PNG of it"),
        (4, "ftypmsf1", "HEIF", "libheif's heif-convert makes PNG of it"),
        (4, "jP  ", "JPEG 2000", Magick),
        (4, "JXL ", "JPEG XL", "djxl makes PNG of it"),
        (0, "ZISRAWFILE", "Zeiss CZI", BioFormats),
        (0, "\u00DA\u00CE\u00BE\n", "Nikon ND2", BioFormats),
        (0, "p\0\0\0", "Leica LIF", BioFormats),
        (0, "OLYMPUSRAWFORMAT", "Olympus OIR", BioFormats),
        (0, "\u00D0\u00CF\u0011\u00E0", "An OLE container, such as Olympus OIB or Zeiss ZVI,", BioFormats),
        (96, "\u00A0\u00C0", "DeltaVision DV", BioFormats),
        (208, "MAP ", "MRC", "IMOD's mrc2tif makes TIFF of it"),
        (0, "NRRD000", "NRRD", "3D Slicer saves it as NIfTI"),
        (0, "CDF", "Classic netCDF", "nccopy -k nc4 makes HDF5 of it"),
        (0, "\u001F\u008B", "A gzipped file other than NIfTI", "gunzip unpacks it"),
    ];

    public static bool IsDicom(ReadOnlySpan<byte> start) => start[128..].StartsWith("DICM"u8);

    /// <summary>Says what a file is that no format has recognised.</summary>
    public static InvalidDataException Refusal(Stream stream) => new(Name(FileFormat.Start(stream))
        ?? (stream.ReadByte() < 0 ? "the file is empty."
            : "this is not a PNG, JPEG, TIFF, BMP, WebP, PGM/PPM, .npy, NIfTI, FITS or HDF5 file."));

    /// <summary>The refusal of a folder that is a Zarr store or begins with such a file; otherwise null.</summary>
    public static string? OfFolder(string folder)
    {
        if (Array.Exists([".zarray", ".zgroup", "zarr.json"], name => File.Exists(Path.Join(folder, name))))
        {
            return "Zarr is not supported; raw2ometiff makes OME-TIFF of OME-Zarr, and numpy.save makes .npy of any array.";
        }
        try
        {
            return Directory.EnumerateFiles(folder).Where(file => new FileInfo(file).Length > 0).Take(8).Select(file =>
            {
                using FileStream stream = File.OpenRead(file);
                return Name(FileFormat.Start(stream));
            }).FirstOrDefault(name => name is not null);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static string? Name(byte[] start)
    {
        string text = Encoding.Latin1.GetString(start);
        return IsDicom(start) ? Dicom : Known
            .Where(one => text.AsSpan(one.Offset).StartsWith(one.Signature, StringComparison.Ordinal))
            .Select(one => $"{one.Name} is not supported; {one.Remedy}.").FirstOrDefault();
    }
}
