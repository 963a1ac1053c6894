using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

[Collection(nameof(ScienceFiles))]
public class ScienceFormatTests(ScienceFiles science) : CommandTest
{
    [Theory]
    [InlineData("kinds")]
    [InlineData("meanings")]
    public void AtWeightZeroEveryKindOfFileComesBackAsItsLibraryReadIt(string folder)
    {
        Assert.Empty(Run("denoise -w 0 -q -o ~/out", science[folder]).Expect(0).Messages);
        ScienceFiles.AssertAgree("same", science[folder], Folder["out"]);
    }

    [Fact]
    public void SoDoThePublicScans()
    {
        Run("denoise -w 0 -o ~/out", Path.Combine(Paths.Shared("medical"), "*.gz")).Expect(0);
        Assert.Equal(3, Files.Length);
        ScienceFiles.AssertAgree("same", Paths.Shared("medical"), Folder["out"]);
        Raster series = ImageFile.Read(Paths.Shared("medical/example4d.nii.gz"));
        Assert.Equal((new Shape(24, 96, 128), 2), (series.Shape, series.Frames));
        Assert.Equal([1.25, 1, 1], ImageFile.Read(Paths.Shared("medical/aniso_vox.nii.gz")).Spacing);
        Assert.Contains("DICOM is not supported; dcm2niix",
            Run("denoise -o ~/a.tif", Paths.Shared("medical/CT_small.dcm")).Messages);
    }

    [Fact]
    public void ValuesAndHolesSurviveEveryChangeOfTypeAndFormat()
    {
        List<string> outputs = [];
        foreach (string format in (string[])["nii.gz", "fits", "h5", "tif", "npy"])
        {
            foreach (string how in (string[])["", "--output-type float32", "--output-type float64", "--shard 0/1 --memory 2MB"])
            {
                outputs.Add(Folder[$"{format}{outputs.Count}"]);
                Run($"denoise -w 0 --format {format} {how} -o {outputs[^1]}", science["meanings"]).Expect(0);
            }
        }
        ScienceFiles.AssertAgree(["values", science["meanings"], .. outputs]);
    }

    [Theory]
    [InlineData("fits-scaled.fits", "int32")]
    [InlineData("fits-scaled.fits", "int64")]
    [InlineData("fits-nan.fits", "uint16")]
    [InlineData("nifti-scaled.nii", "uint16")]
    [InlineData("nifti-counts.nii.gz", "int32")]
    [InlineData("geo-scaled.tif", "uint16")]
    [InlineData("hdf-packed.h5", "int32")]
    [InlineData("../odd/bands.tif", "float32")]
    public void SoTheyDoInOtherIntegersAndWithAScaleForEachBand(string name, string type)
    {
        Directory.CreateDirectory(Folder["in"]);
        File.Copy(science["meanings/" + name], Folder["in/" + Path.GetFileName(name)]);
        Run($"denoise ~/in -o ~/out -w 0 --output-type {type}").Expect(0);
        Assert.Equal(type, ImageFile.Read(Folder["out/" + Path.GetFileName(name)]).SampleType.Name());
        ScienceFiles.AssertAgree("values", Folder["in"], Folder["out"]);
    }

    [Theory]
    [InlineData("")]
    [InlineData("--finish 1")]
    public void OneVolumeGivesTheSameResultInEveryFormat(string how)
    {
        double[][] results =
            Array.ConvertAll(["npy.npy", "nii.nii", "gz.nii.gz", "fits.fits", "h5.h5", "tif.tif", "slices"], name =>
        {
            string output = name == "slices" ? "out/" : name,
                line = $"denoise -o ~/{output} {(name == "slices" ? "--stack" : "")} ";
            if (how != "")
            {
                Run(line + "--shard 0/1", science["volume/" + name]).Expect(0);
            }
            Run(line + how, science["volume/" + name]).Expect(0);
            return ImageFile.Read(Folder[output], new() { Stack = name == "slices" }).GetFrame<double>();
        });
        Assert.True(Rms(results[0], ImageFile.Read(science["volume/npy.npy"]).GetFrame<double>()) > 0.005);
        Assert.All(results, result => Assert.Equal(results[0], result));
        Assert.DoesNotContain(Files, file => file.Contains(".tmp") || file.Contains(".work"));
    }

    [Fact]
    public void ADatasetIsChosenByItsPathAndWhatIsNotCopiedIsNamed()
    {
        string file = science["odd/several.h5"];
        Assert.Contains("--dataset must choose one: /a (5x7x11), /b/c (3x5x7).",
            Run("denoise -o ~/a.h5", file).Expect(1).Messages);
        Assert.Contains("not an array", Run("denoise -o ~/a.h5 --dataset b/table", file).Expect(1).Messages);
        Assert.Contains("the link /b/loop; the dataset /b/table",
            Run("denoise -o ~/a.h5 --dataset b/c -w 1", file).Expect(0).Messages);
        Raster Dataset(string path, string name) => ImageFile.Read(path, new() { Dataset = name });
        Assert.Equal(Dataset(file, "a").Stored(), Dataset(Folder["a.h5"], "/a").Stored());
        Assert.NotEqual(Dataset(file, "b/c").Stored(), Dataset(Folder["a.h5"], "b/c").Stored());

        Assert.Equal(new Shape(5, 7, 11), Dataset(science["kinds/extensions.fits"], "dq").Shape);
        Assert.Contains("2 (SCI), 3 (DQ)",
            Assert.Throws<ImageFileException>(() => Dataset(science["kinds/extensions.fits"], "1")).Reason);
        Assert.Contains("only HDF5 and FITS", Run("denoise -o ~/a.png --dataset a", Write("in.png")).Expect(1).Messages);
    }

    [Theory]
    [InlineData(".nii")]
    [InlineData(".ome.tif")]
    [InlineData(".tif")]
    [InlineData(".h5")]
    public void TheVoxelSizeAndTheFramesPassToOtherFormats(string extension)
    {
        Raster series = ImageFile.Read(science["kinds/i2-second.nii.gz"]);
        series = series.With(series.Info with { Metadata = series.Info.Metadata with { Details = null } });
        ImageFile.Write(Folder["a" + extension], series);
        Raster copy = ImageFile.Read(Folder["a" + extension], new() { Frames = extension == ".h5" });
        Assert.Equal((new Shape(3, 7, 11), 2), (copy.Shape, copy.Frames));
        Assert.Equal(series.Stored(), copy.Stored());
        Assert.Equal([4500, 2000, 1500],
            new[] { copy.Info.Metadata.Voxel.Z, copy.Info.Metadata.Voxel.Y, copy.Info.Metadata.Voxel.X },
            (a, b) => Math.Abs(a - b) < 0.01);
    }

    [Fact]
    public void ADescriptionOutranksTheTags()
    {
        Raster slices = ImageFile.Read(science["odd/four-slices.tif"]);
        Assert.Equal((new Shape(4, 16, 18), false), (slices.Shape, slices.HasAlpha));
        Assert.Equal(Enumerable.Range(0, 4 * 16 * 18).Select(i => (float)i), slices.GetFrame<float>());
        Assert.Equal(slices.Shape, Rasters.Decode(slices.Encode(".tif")).Shape);
        Assert.Contains("If they are slices", Run("denoise -w 0 -o ~/a.tif", science["odd/four-planes.tif"]).Expect(0).Messages);

        Raster counts = ImageFile.Read(science["odd/inverting.tif"]);
        Assert.All([".npy", ".tif"],
            format => Assert.Equal(156, Rasters.Decode(counts.Encode(format)).GetStoredSamples<ushort>()[0]));
        Raster signed = ImageFile.Read(science["odd/signed.tif"]);
        Assert.Equal(-68, Rasters.Decode(signed.ConvertTo(SampleType.Float32).Encode(".tif")).GetFrame<float>()[0]);
        Assert.Equal(-68, Rasters.Decode(signed.Encode(".npy")).GetFrame<float>()[0]);
    }

    [Theory]
    [InlineData("boolean-mask.tif")]
    [InlineData("imagej-mask.tif")]
    [InlineData("scaled-mask.nii")]
    [InlineData("nodata-mask.tif")]
    public void MasksAndKernelsAreTheirNumbersAndNotTheirLooks(string dot)
    {
        Write("in.npy");
        Run("inpaint ~/in.npy -o ~/out.npy --mask", science["odd/" + dot]).Expect(0);
        Assert.Equal([6 * 17 + 8], Enumerable.Range(0, 13 * 17).Zip(Read("in.npy"), Read("out.npy")).Where(
            sample => sample.Second != sample.Third).Select(sample => sample.First));
        Run("deblur ~/in.npy -o ~/out.npy -w 1e-5 --boundary reflect --psf", science["odd/" + dot]).Expect(0);
        Assert.InRange(Rms(Read("in.npy"), Read("out.npy")), 0, 1e-3);
    }

    [Theory]
    [InlineData("palettes")]
    [InlineData("palette-alpha")]
    public void PalettesOnEachPageOrWithAlphaAreRead(string name) => Assert.Equal(
        ImageFile.Read(science[$"odd/{name}.npy"], new() { ChannelAxis = -1 }).Stored(),
        ImageFile.Read(science[$"odd/{name}.tif"], new() { Frames = true }).ConvertTo(SampleType.UInt8).Stored(),
        (a, b) => Math.Abs(a - b) <= (name == "palettes" ? 0 : 1));

    [Fact]
    public void CompressionNoiseInAMaskIsThresholdedOrWarnedOf()
    {
        Write("in.npy", shape: new(64, 64));
        string Inpaint(string mask) =>
            Run($"inpaint ~/in.npy -q -o ~/{mask}.npy --mask", science["odd/" + mask]).Expect(0).Messages;
        Assert.Empty(Inpaint("stroke.png"));
        Assert.Contains("compression noise", Inpaint("stroke.jpg"));
        Assert.Equal(Read("stroke.png.npy"), Read("stroke.jpg.npy"));
        Assert.Contains("threshold the mask", Inpaint("stroke-again.png"));
    }

    [Fact]
    public void ASecondPictureIsNamedAndNeverDestroyedInPlace()
    {
        File.Copy(science["odd/two.jpg"], Folder["two.jpg"]);
        Assert.Contains("only copy of: a second picture", Run("denoise ~/two.jpg --in-place").Expect(1).Messages);
        Assert.Contains("only copy", Run("denoise --stack ~/*.jpg --in-place").Expect(1).Messages);
        Assert.Equal(File.ReadAllBytes(science["odd/two.jpg"]), File.ReadAllBytes(Folder["two.jpg"]));
        Assert.Contains("left out: a second picture", Run("denoise ~/two.jpg -o ~/one.jpg").Expect(0).Messages);
        Assert.Equal(-1, File.ReadAllBytes(Folder["one.jpg"]).AsSpan().IndexOf("MPF\0"u8));
    }

    [Theory]
    [InlineData("kinds/i2.nii", ".nii")]
    [InlineData("kinds/f4-second.nii.gz", ".nii.gz")]
    [InlineData("kinds/extensions.fits", ".fits")]
    [InlineData("meanings/fits-scaled.fits", ".fits")]
    [InlineData("kinds/u2-big.h5", ".h5")]
    [InlineData("meanings/hdf-packed.h5", ".h5")]
    [InlineData("kinds/all.h5", ".h5")]
    [InlineData("kinds/u1.tif", ".tif")]
    [InlineData("meanings/geo-scaled.tif", ".tif")]
    [InlineData("odd/palette-alpha.tif", ".tif")]
    [InlineData("odd/four-slices.tif", ".tif")]
    public void MutatedFilesRaiseOnlyTheDocumentedException(string name, string extension) =>
        Assert.InRange(Mutation.Run(File.ReadAllBytes(science[name]), extension, Mutation.Count), 1, Mutation.Count - 1);
}
