using GpuAdmm.Imaging;
using PureHDF;

namespace GpuAdmm.Tests;

public class ScanCommandTests : CommandTest
{
    private const int Slices = 3, Detectors = 48, Views = 30;
    private const double Center = 25.4, Dark = 100;

    private static readonly ScanGeometry Scan = new(new(Detectors, Views), center: Center);
    private static readonly Phantom[] Bodies = [.. Enumerable.Range(0, Slices).Select(seed => Phantom.Body(20, seed))];
    private static readonly double[][] Sinograms = Array.ConvertAll(Bodies, body => body.Sinogram(Scan));

    public ScanCommandTests()
    {
        ushort[] Counts(int count, Func<int, int, int, double> share) => [.. Enumerable.Range(0, count * Slices * Detectors)
            .Select(i => (View: i / Detectors / Slices, Z: i / Detectors % Slices, D: i % Detectors))
            .Select(at => (ushort)Math.Round(Dark + (30000 + 200 * at.D + 1000 * at.Z) * share(at.View, at.Z, at.D)))];
        ushort[] data = Counts(Views, (view, z, d) => d == 9 && z == 1 ? 0 : Math.Exp(-Sinograms[z][d * Views + view]));
        ushort[] flat = Counts(2, (_, _, _) => 1), dark = Counts(1, (_, _, _) => 0);
        H5Dataset Pictures(ushort[] samples) =>
            new(samples, fileDims: [(ulong)samples.Length / Slices / Detectors, Slices, Detectors]);
        new H5File
        {
            ["exchange"] = new H5Group
            {
                ["data"] = Pictures(data),
                ["data_white"] = Pictures(flat),
                ["data_dark"] = Pictures(dark),
                ["theta"] =
                    new H5Dataset(Scan.Angles.Select(double.DegreesToRadians).ToArray()) { Attributes = { ["units"] = "rad" } },
            },
        }.Write(Folder["scan.h5"]);
        ImageFile.Write(Folder["views"], Raster.From<ushort>(data, new(Views, Slices, Detectors)),
            new() { SliceExtension = ".png" });
        ImageFile.Write(Folder["views/flat.tif"], Raster.From<ushort>(flat, new(2, Slices, Detectors)));
        ImageFile.Write(Folder["dark.npy"], Raster.From<float>([.. dark.Select(count => (float)count)], new(Slices, Detectors)));
    }

    [Fact]
    public void ARawScanIsReconstructedInOneCommandHoweverItIsStored()
    {
        Transcript run = Run("reconstruct ~/scan.h5 -o ~/a.tif --json").Expect(0);
        Assert.DoesNotContain("warning", run.Messages);
        Assert.Equal(Center, run.Json[0].Number("center"), 0.1);
        Assert.InRange(Rms([.. Bodies.SelectMany(body => body.Image(Detectors))], Read("a.tif")), 0, 0.002);

        Run("reconstruct ~/views -o ~/b.nii --flat ~/views/flat.tif --dark ~/dark.npy").Expect(0);
        Run("reconstruct ~/views/slice*.png -o ~/c/ --flat ~/views/flat.tif --dark ~/dark.npy --memory 1MB").Expect(0);
        Assert.Equal(Read("a.tif"), Read("b.nii"));
        Assert.Equal(Read("a.tif"), ImageFile.Read(Folder["c"], new() { Stack = true }).GetFrame<double>());
    }

    [Fact]
    public void ShardsGiveTheSameVolumeAndADamagedSliceIsSolvedAgain()
    {
        const string Job = "reconstruct ~/scan.h5 -o ~/b.npy ";
        Run("reconstruct ~/scan.h5 -o ~/a.npy").Expect(0);
        Assert.Contains("solved 2 slices", Run(Job + "--shard 0/2").Expect(0).Messages);
        Assert.Contains("shard 1/2 is missing", Run(Job + "--finish 2").Expect(1).Messages);
        Assert.Contains("another scan or other options", Run(Job + "--shard 1/2 -w 1").Expect(1).Messages);
        Assert.Equal("shard-done", Run(Job + "--shard 1/2 --json").Expect(0).Json[0].GetProperty("status").GetString());
        File.AppendAllText(Folder["b.npy.work/slice-000002.bin"], "x");

        Assert.Contains("Slice 2 in the work folder was damaged", Run(Job + "--finish 2").Expect(0).Messages);
        Assert.Equal(Read("a.npy"), Read("b.npy"));
        Assert.False(Path.Exists(Folder["b.npy.work"]));
    }

    [Fact]
    public void AStackNeedsTheMemoryOfOneSliceUnlessItIsCoupled()
    {
        Write("many.npy", [.. Enumerable.Repeat(Sinograms[0], 100).SelectMany(slice => slice)], new(100, Detectors, Views),
            SampleType.Float32);
        const string Job = "reconstruct ~/many.npy -o ~/a.npy --center 25.4 --tolerance 0.1 --memory 600KB";
        Run(Job).Expect(0);
        Assert.Equal(Read("a.npy")[..(Detectors * Detectors)], Read("a.npy")[^(Detectors * Detectors)..]);
        Assert.Contains("coupled slices are solved together", Run(Job + " --couple-slices").Expect(1).Messages);
    }

    [Fact]
    public void TheQuickLookIsFilteredBackProjectionAndClaimsNothing()
    {
        Write("in.npy", Scan.ByViews<double>(Sinograms[0]), new(Views, Detectors));
        File.WriteAllLines(Folder["angles.txt"],
            Scan.Angles.Select(angle => FormattableString.Invariant($"{double.DegreesToRadians(angle)}")));
        const string Job = "reconstruct ~/in.npy -o ~/a.npy --algorithm fbp --angle-axis 0 --angles ~/angles.txt ";
        var expected = new double[Detectors * Detectors];
        Scan.FilteredBackProject<double>(Sinograms[0], expected);

        Assert.Equal("back-projected",
            Run(Job + "--radians --center 25.4 --json").Expect(0).Json[0].GetProperty("status").GetString());
        Samples.AssertClose(expected, Read("a.npy"), 1e-12);
        Assert.Contains("give --radians", Run(Job).Expect(0).Messages);
        Assert.Matches(@"give --center 25\.[34]", Run(Job + "--radians").Expect(0).Messages);
    }

    [Theory]
    [InlineData("--algorithm fbp -w 1", 2, "--weight does not apply")]
    [InlineData("--fan 100", 2, "SOURCE_TO_AXIS,AXIS_TO_DETECTOR")]
    [InlineData("--fan 10,10", 1, "source is too close")]
    [InlineData("--center 48", 1, "from 0 to 47")]
    [InlineData("--angle-axis 1", 1, "30 angles, but the sinogram has 3")]
    [InlineData("--flat ~/views/slice-00000.png --dark ~/scan.h5", 1, "several images")]
    [InlineData("--couple-slices --shard 0/2", 1, "not coupled")]
    [InlineData("--angles ~/angles.txt", 1, "Line 1, 'oops', was taken for a header")]
    public void WhatDoesNotSuitAScanIsRefused(string options, int code, string cause)
    {
        File.WriteAllLines(Folder["angles.txt"], ["oops", .. Scan.Angles.Skip(1).Select(angle => $"{angle:0}")]);
        Assert.Contains(cause, Run($"reconstruct ~/scan.h5 -o ~/a.tif {options}").Expect(code).Messages);
        Assert.False(File.Exists(Folder["a.tif"]));
    }

    [Fact]
    public void ARawScanIsNeverReplaced() =>
        Assert.Contains("only copy", Run("reconstruct ~/scan.h5 --in-place").Expect(1).Messages);

    [Fact]
    public void TheToothHasItsAxisAndTheNeutronScanLosesItsArcs()
    {
        using (var tooth = ScanFile.Open(Paths.Shared("ct/tooth.h5")))
        {
            Assert.Equal(295.5, tooth.FilteredBackProject<float>(Folder["tooth.tif"]).Geometry.Center, 0.5);
        }
        // The three defective pixels' rings, by their largest step along a radius outside the rods.
        double Ring(string options)
        {
            Run($"reconstruct -o ~/n.npy --flat auto --angle-axis 0 --angles 0:360 --algorithm fbp {options}",
                Paths.Shared("ct/neutron360.tif")).Expect(0);
            double[] image = Read("n.npy");
            return Enumerable.Range(251 + 60, 50)
                .Max(y => Math.Abs(Enumerable.Range(246, 11).Average(x => image[y * 503 + x] - image[(y + 2) * 503 + x])));
        }
        Assert.InRange(Ring("--remove-stripes") / Ring(""), 0, 0.2);
    }
}
