namespace GpuAdmm.Tests;

public class SinogramTests
{
    private static readonly Shape Small = new(96, 60);

    [Theory, InlineData(180, 90, false, 1), InlineData(180, 31, false, 2), InlineData(360, 121, false, 3),
        InlineData(360, 120, true, 4)]
    [InlineData(225, 90, true, 5)]
    public void ARawScanWithBadPixelsIsNearlyAsGoodAsTheIdealOne(double arc, int views, bool isFan, int seed)
    {
        ScanGeometry scan = new(new(101, views), Even(arc, views), center: 40.3 + 4.1 * seed, fan: isFan ? new(150, 100) : null);
        var body = Phantom.Body(37, seed);
        var raw = RawScan.Of(body.Sinogram(scan), 101, 1e4, seed);
        double Error(double[] sinogram, ScanGeometry about)
        {
            var image = new float[101 * 101];
            Report report = TotalVariation.Reconstruct<float>(sinogram.As<float>(), image, about, new() { NaNIsMissing = true });
            Assert.Equal((Status.Converged, null, null), (report.Status, report.Doubt, report.Field));
            return NaiveModels.Rms(image.Widened(), body.Image(101));
        }
        Sinogram.FromIntensities<double>(raw.Ideal, scan.SinogramShape, raw.Flat, raw.Dark, RawScan.Saturation);
        Sinogram.FromIntensities<double>(raw.Faulty, scan.SinogramShape, raw.Flat, raw.Dark, RawScan.Saturation);
        Sinogram.RemoveStripes<double>(raw.Faulty, scan.SinogramShape);

        double center = Sinogram.FindCenter<double>(raw.Faulty, scan.WithCenter(50));
        Assert.Equal(scan.Center, center, 0.15);
        Assert.InRange(20 * Math.Log10(Error(raw.Faulty, scan.WithCenter(center)) / Error(raw.Ideal, scan)), -1.5, 1.5);
    }

    [Fact]
    public void IntensitiesBecomeLineIntegralsAndDeadOrSaturatedOnesMissing()
    {
        double[] readings = [60, 35, 10, 5, 110, 255, 50, 50];
        Sinogram.FromIntensities<double>(readings, new(4, 2), [110, 110, 110, 10], [10, 10, 10, 10], saturation: 255);
        Assert.Equal([Math.Log(2), Math.Log(4), double.NaN, double.NaN, 0, double.NaN, double.NaN, double.NaN], readings);
    }

    [Fact]
    public void AShellAboutTheAxisIsNotTakenForAStripe()
    {
        ScanGeometry scan = new(Small, center: 47.3);
        double[] clean = new Phantom(new(0, 0, 40, 40, 0, 0.1), new(0, 0, 37, 37, 0, -0.08)).Sinogram(scan).Noisy(0.005, 1);
        double[] striped = [.. clean.Select((value, i) => value + (i / 60) switch { 30 or 31 => 0.1, 60 => -0.1, _ => 0 })];
        Sinogram.RemoveStripes<double>(striped, Small);
        Samples.AssertClose(clean, striped, 0.01);
    }

    [Fact]
    public void TheAxisOfAnObjectThatLeavesTheDetectorOrOfALimitedArcIsFound()
    {
        foreach (var (radius, arc) in new[] { (75, 180), (35, 120) })
        {
            ScanGeometry scan = new(Small, Even(arc, 60), center: 51.6);
            Assert.Equal(51.6, Sinogram.FindCenter<double>(Phantom.Body(radius, 1).Sinogram(scan), scan.WithCenter(48)), 0.3);
        }
    }

    [Fact]
    public void AnObjectWiderThanTheDetectorIsSolvedOnALargerField()
    {
        ScanGeometry scan = new(new(48, 40));
        var body = Phantom.Body(40, 2);
        double[] sinogram = body.Sinogram(scan), truth = body.Image(48), image = new double[48 * 48];
        double MiddleError(int? field, out Report report)
        {
            report = TotalVariation.Reconstruct<double>(sinogram, image, scan, new() { Field = field, MaxIterations = 400 });
            return Enumerable.Range(0, image.Length).Where(i => double.Hypot(i / 48 - 24, i % 48 - 24) < 20)
                .Average(i => Math.Abs(image[i] - truth[i]));
        }
        Assert.InRange(MiddleError(null, out Report wide) / MiddleError(0, out Report narrow), 0, 0.3);
        Assert.InRange(wide.Field.Value, 60, 96);
        Assert.Null(narrow.Field);
    }

    [Theory, InlineData(48, 180), InlineData(47.5, 180), InlineData(48, 360)]
    public void OneThatJustFitsIsNotAndItsScanHasNoSlip(double radius, double arc)
    {
        ScanGeometry scan = new(Small, Even(arc, 60));
        double[] sinogram =
            new Phantom(new(0, 0, radius, radius, 0, 1), new(0, 0, 44, 44, 0, -0.7), new(9, 5, 7, 3, 0, 1)).Sinogram(scan);
        Assert.Equal(0, Solvers.Truncation.Field<double>(sinogram, default, scan));
        Assert.Null(Sinogram.FindSlip<double>(sinogram, scan));
    }

    [Fact]
    public void EachSlipIsNamed()
    {
        var body = Phantom.Body(40, 3);
        ScanGeometry half = new(Small), full = new(Small, Even(360, 60)), fan = new(Small, fan: new(120, 40));
        double[] right = body.Sinogram(half);
        (string Cause, double[] Sinogram, ScanGeometry Scan)[] slips =
        [
            ("radians", right, new(Small, Even(Math.PI, 60))),
            ("number the views", right, new(Small, Even(60, 60))),
            ("logarithm", [.. right.Select(integral => 1000 * Math.Exp(-integral))], half),
            ("transposed", half.ByViews<double>(right), new(new(60, 96))),
            ("span 360 degrees and not 180: give the angles 0:354", body.Sinogram(full), half),
            ("180 degrees and not 360", right, full),
            ("the other way", body.Sinogram(new(Small, Even(-360, 60), fan: fan.Fan)), fan),
            ("give the centre 48.5", body.Sinogram(half.WithCenter(48.52)), half),
        ];
        Assert.All(slips, slip => Assert.Contains(slip.Cause, Sinogram.FindSlip<double>(slip.Sinogram, slip.Scan)));
        Assert.All([half, full, fan], scan => Assert.Null(Sinogram.FindSlip<double>(body.Sinogram(scan).Noisy(0.02, 1), scan)));
    }

    [Theory, InlineData(true), InlineData(false)]
    public void AResultThatDoesNotExplainItsDataIsDoubted(bool circle)
    {
        ScanGeometry fan = new(new(48, 90), circle: circle, fan: new(40, 10));
        float[] sinogram = Phantom.Body(15, 3).Sinogram(fan).Noisy(0.005, 1).As<float>(),
            image = new float[fan.ImageShape.Length];
        Assert.Null(TotalVariation.Reconstruct<float>(sinogram, image, fan).Doubt);
        Assert.Contains("does not explain", TotalVariation.Reconstruct<float>(sinogram, image, fan.WithCenter(21)).Doubt);
    }

    private static double[] Even(double arc, int views) => [.. Enumerable.Range(0, views).Select(view => arc * view / views)];
}
