using System.Buffers.Binary;
using System.Text;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class HostileFilesTests
{
    private static readonly TiffDialect Classic = new(IsBigEndian: false, IsBig: false);

    [Theory]
    [InlineData("", "empty")]
    [InlineData("Dear diary", "not a PNG")]
    [InlineData("BMX bikes", "not a PNG")]
    [InlineData("P5 3 3 255 ab", "truncated")]
    [InlineData("P5 0 3 255 ", "no pixels")]
    [InlineData("P2 1 1 9 10", "exceeds")]
    public void OtherFilesAreNamedForWhatTheyAre(string contents, string reason) =>
        AssertRefused(Encoding.ASCII.GetBytes(contents), reason);

    [Fact]
    public void AMissingFileRaisesTheSameException()
    {
        using var folder = new TemporaryFolder();
        var error = Assert.Throws<ImageFileException>(() => ImageFile.Read(folder["a"]));
        Assert.Equal($"{folder["a"]}: there is no such file.", error.Message);
        Assert.Contains("folder", Assert.Throws<ImageFileException>(() => ImageFile.Read(folder.Root)).Reason);
    }

    [Theory]
    [InlineData(".png", 100_000)]
    [InlineData(".tif", 100_000)]
    [InlineData(".npy", 100_000)]
    [InlineData(".pgm", 100_000)]
    [InlineData(".bmp", 100_000)]
    [InlineData(".jpg", 65_000)]
    public void AHugeClaimIsRefusedFromTheHeaderAlone(string extension, int side)
    {
        AssertRefused(Claiming(extension, side), $"{side}x{side} pixels, more than the limit");
        AssertRefused(Claiming(extension, side), "truncated", new() { MaxPixels = long.MaxValue });
        AssertRefused(Claiming(extension, 30_000), "truncated");
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void PagesThatFormALoopAreRefused(int pages)
    {
        byte[] file = new Raster(new Shape(pages, 2, 2), SampleType.UInt8).Encode(".tif");
        TiffDirectory[] directories = [.. new TiffStructure(new MemoryStream(file)).Directories()];
        Classic.Put(file.AsSpan((int)directories[^1].NextPosition, 4), directories[pages / 2].Position);
        AssertRefused(file, "loop");
    }

    [Theory]
    [InlineData("'<c8'", "(2, 2)", "complex")]
    [InlineData("'|O'", "(2, 2)", "objects")]
    [InlineData("[('a', '<i4')]", "(2,)", "structured")]
    [InlineData("'<f4'", "()", "0 axes")]
    [InlineData("'<f4'", "(0, 2)", "no pixels")]
    [InlineData("'<f4'", "(-1, 2)", "whole number")]
    [InlineData("'<f4'", "(2, 2, 2, 2)", "channel axis")]
    [InlineData("'<f4'", "(2000000000, 2000000000, 2000000000)", "limit")]
    public void UnusableArraysAreRefusedByName(string type, string shape, string reason) =>
        AssertRefused(Npy(type, shape), reason);

    [Theory]
    [InlineData("ImageJ=1.53\nimages=6\nchannels=2\nslices=3\n")]
    [InlineData("{\"shape\": [2, 3, 2, 2]}")]
    [InlineData("<!DOCTYPE OME [<!ENTITY a 'aa'>]><OME xmlns='http://www.openmicroscopy.org/Schemas/OME/2016-06'>&a;</OME>")]
    public void AxesThatDoNotFitThePagesAreNotGuessed(string description)
    {
        byte[] file = Described(description, pages: 4);
        AssertRefused(file, "4 pages");
        Assert.Equal(4, Rasters.Decode(file, new() { Frames = true }).Frames);
    }

    [Fact]
    public void OnePartOfAnOmeDataSetHasTheAxesOfItsOwnPages()
    {
        Raster raster = Rasters.Decode(Described(Ome, pages: 4));
        Assert.Equal((new Shape(2, 2, 2), 2), (raster.Shape, raster.Frames));
        Assert.Equal([4.0, 1, 1], raster.Spacing);
        string written = Encoding.UTF8.GetString(raster.ConvertTo(SampleType.Float32).Encode(".tif"));
        Assert.Contains("Type=\"float\"", written);
        Assert.DoesNotContain(".tif", written);
        Assert.Contains("SizeZ=\"2\" SizeC=\"2\" SizeT=\"1\"", written);
        Assert.Equal(raster.Spacing, Rasters.Decode(raster.Encode(".tif")).Spacing);
    }

    [Fact]
    public void MutatedHeadersAndMetadataRaiseOnlyTheDocumentedException()
    {
        TiffField[] fields =
        [
            Classic.Field(Tag.Orientation, FieldType.Short, 6),
            Classic.Rational(Tag.XResolution, 72.5),
            Classic.Rational(Tag.YResolution, 300),
            new(Tag.ExifDirectory, FieldType.Long, [],
                [Classic.Field(Tag.ExifWidth, FieldType.Long, 3), Classic.Field(Tag.ExifHeight, FieldType.Long, 2)]),
        ];
        byte[] exif = [.. Classic.Header(8), .. Classic.Directory(fields, 8)];
        var metadata = new Metadata { Exif = exif, Icc = new byte[40], Xmp = [1] };
        Raster tagged = Rasters.Random(RasterInfo.Of(new Shape(2, 3), SampleType.UInt8) with { Metadata = metadata });
        (byte[] File, string Extension)[] seeds =
        [
            (Npy("'>i2'", "(2, 3, 2)"), ".npy"),
            (tagged.Encode(".png"), ".png"),
            (tagged.Encode(".tif"), ".tif"),
            (tagged.Encode(".jpg"), ".jpg"),
            (tagged.Encode(".bmp"), ".bmp"),
            (tagged.Encode(".pgm"), ".pgm"),
            (Described(Ome, pages: 4), ".tif"),
            (Described("ImageJ=1.53\nimages=2\nchannels=2\nunit=um\nspacing=0.25\n", pages: 2), ".tif"),
            (Described("{\"shape\": [2, 2, 2], \"axes\": \"TYX\"}", pages: 2), ".tif"),
        ];
        // Both outcomes must occur, or the mutations are not reaching the parsers.
        Assert.All(seeds, seed => Assert.InRange(Mutation.Run(seed.File, seed.Extension, 1000), 1, 999));
    }

    private static string Ome => """
        <OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="a"><Image>
        <Pixels DimensionOrder="XYZCT" Type="uint8" SizeX="2" SizeY="2" SizeZ="2" SizeC="2" SizeT="2"
            PhysicalSizeX="0.5" PhysicalSizeZ="2">
        <TiffData IFD="0" FirstT="0" PlaneCount="4"><UUID FileName="other.tif">b</UUID></TiffData>
        <TiffData IFD="0" FirstT="1" PlaneCount="4"><UUID FileName="this.tif">a</UUID></TiffData></Pixels></Image></OME>
        """;

    /// <summary>Refused in one line by the time the header is read, so before any samples are allocated.</summary>
    private static void AssertRefused(byte[] file, string reason, ReadOptions options = null)
    {
        var error = Assert.Throws<ImageFileException>(() =>
        {
            using var reader = RasterReader.Open("hostile", new MemoryStream(file), options);
            Assert.InRange(reader.Info.Bytes, 0, 100);
            reader.ReadAll();
        });
        Assert.Contains(reason, error.Reason);
        Assert.DoesNotContain('\n', error.Message);
    }

    private static byte[] Npy(string type, string shape)
    {
        byte[] header = Encoding.ASCII.GetBytes($"{{'descr': {type}, 'fortran_order': False, 'shape': {shape}, }}\n");
        return [.. NpyHeader.Magic, 1, 0, (byte)header.Length, 0, .. header, .. new byte[64]];
    }

    private static byte[] Described(string description, int pages)
    {
        byte[] exif = Exif.Build([new(Tag.Description, FieldType.Ascii, Encoding.UTF8.GetBytes(description))], bigEndian: false);
        RasterInfo info = RasterInfo.Of(new Shape(pages, 2, 2), SampleType.UInt8) with { Metadata = new() { Exif = exif } };
        return new Raster(info).Encode(".tif");
    }

    /// <summary>A tiny file whose header claims a square of the given side.</summary>
    private static byte[] Claiming(string extension, int side)
    {
        byte[] file = new Raster(new Shape(2, 2), SampleType.UInt8).Encode(extension);
        for (int axis = 0; axis < 2; axis++)
        {
            switch (extension)
            {
                case ".png":
                    BinaryPrimitives.WriteInt32BigEndian(file.AsSpan(16 + 4 * axis), side);
                    break;
                case ".bmp":
                    BinaryPrimitives.WriteInt32LittleEndian(file.AsSpan(18 + 4 * axis), side);
                    break;
                case ".jpg":
                    int frame = JpegSegment.ReadAll(file).Single(segment => segment.IsStartOfFrame).Position;
                    BinaryPrimitives.WriteUInt16BigEndian(file.AsSpan(frame + 5 + 2 * axis), (ushort)side);
                    break;
                case ".tif":
                    TiffDirectory page = new TiffStructure(new MemoryStream(file)).First;
                    Classic.Put(file.AsSpan((int)page.EntryPosition(axis) + 8, 4), side);
                    Classic.Put(file.AsSpan((int)page.EntryPosition(page.IndexOf(Tag.RowsPerStrip)) + 8, 4), side);
                    break;
            }
        }
        return extension switch
        {
            ".png" => Mutation.MendChecksums(file),
            ".npy" => Npy("'|u1'", $"({side}, {side})"),
            ".pgm" => Encoding.ASCII.GetBytes($"P5 {side} {side} 255 abc"),
            _ => file,
        };
    }
}
