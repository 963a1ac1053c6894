using System.Text;

namespace GpuAdmm.Tests;

public class TomographyTests
{
    public static TheoryData<string> Places => [.. Devices.Usual];

    [Theory, MemberData(nameof(Places))]
    public void BackProjectionIsTheAdjoint(string device)
    {
        double[] angles = [0, 45, 90, 17.3, 135, 180, -61, 269];
        ScanGeometry[] beams =
        [
            new ParallelBeam(new(19, 8), angles), new(new(2, 24, 8) { Channels = 2 }, angles, false), new(new(1, 1)),
            new(new(19, 8), angles, center: 7.3), new(new(41, 8), angles, center: 22.6, fan: new(70, 30)),
            new(new(2, 37, 8), angles, fan: new(20, 9)),
        ];
        foreach (var beam in beams)
        {
            double[] u = Samples.Gaussian(beam.ImageShape.Length, 1), v = Samples.Gaussian(beam.SinogramShape.Length, 2);
            double[] forward = new double[v.Length], back = new double[u.Length];
            beam.Project<double>(u, forward, Devices.Get(device));
            beam.BackProject<double>(v, back, Devices.Get(device));
            Assert.Equal(forward.Zip(v, (a, b) => a * b).Sum(), back.Zip(u, (a, b) => a * b).Sum(), 1e-10);
        }
    }

    [Theory, InlineData(512), InlineData(256), InlineData(128)]
    public void EveryVectorWidthProjectsAsScalarsDo(int bits)
    {
        Assert.SkipUnless(Kernels.CpuBackend.Supports(bits), "This processor lacks such vectors.");
        foreach (FanBeam fan in (FanBeam[])[null, new(30, 15)])
        {
            var projection = new Solvers.Projection(new(new(53, 23), center: 24.4, fan: fan));
            float[] RoundTrip(int width)
            {
                using var backend = Kernels.CpuBackend.Create<float>(1, width);
                var (x, result) = (backend.Allocate(Samples.Gaussian(53 * 53, 1).As<float>()), new float[53 * 53]);
                projection.On(backend).Gram(x, backend.Allocate(53 * 23), x);
                backend.Download(x, result);
                return result;
            }
            Samples.AssertClose(RoundTrip(0).Widened(), RoundTrip(bits), 0.01);
        }
    }

    [Theory, InlineData(360, 40, 48.0), InlineData(360, 110, 45.7), InlineData(230, 110, 48.0)]
    public void AFanAndItsInverseMatchTheClosedFormForDiscsOffTheCentre(double arc, double source, double center)
    {
        ScanGeometry scan =
            new(new(97, 181), [.. Enumerable.Range(0, 181).Select(v => arc * v / 181)], center: center, fan: new(source, 70));
        Phantom discs = new(new(17, -9, 14, 14, 0, 1), new(-15, 20, 9, 9, 0, 0.5));
        double[] exact = discs.Sinogram(scan), truth = discs.Image(97), sinogram = new double[exact.Length],
            image = new double[truth.Length];

        scan.Project<double>(truth, sinogram);
        scan.FilteredBackProject<double>(exact, image);

        // A chord ends in a vertical tangent, which no grid follows.
        Samples.AssertClose(exact, sinogram, 2);
        Assert.InRange(NaiveModels.Rms(exact, sinogram), 0, 0.2);
        Assert.InRange(NaiveModels.Rms(discs.Sinogram(scan.WithCenter(center + 0.25)), sinogram), 0.3, 1);
        Assert.InRange(NaiveModels.Rms(truth, image), 0, 0.02);
    }

    [Theory, InlineData(64, true), InlineData(75, false)]
    public void ProjectionAndItsInverseMatchTheClosedForm(int detectors, bool circle)
    {
        var beam = new ParallelBeam(new(detectors, 90), circle: circle);
        int centre = beam.ImageShape.Width / 2;
        double[] blob = NaiveModels.Picture(beam.ImageShape, (y, x) =>
            Math.Exp(-Math.Pow(double.Hypot(x - centre - 7, y - centre + 4) / 4, 2) / 2));
        double[] exact = NaiveModels.Picture(beam.SinogramShape, (t, view) => 4 * Math.Sqrt(Math.Tau)
            * Math.Exp(
                -Math.Pow((t - detectors / 2 - 7 * double.CosPi(view / 90.0) - 4 * double.SinPi(view / 90.0)) / 4, 2) / 2));
        float[] sinogram = new float[exact.Length], image = new float[blob.Length];

        beam.Project<float>(blob.As<float>(), sinogram);
        beam.FilteredBackProject<float>(exact.As<float>(), image);

        Samples.AssertClose(exact, sinogram, 0.08);
        Samples.AssertClose(blob, image, 0.02);
    }

    [Theory, MemberData(nameof(Places))]
    public void EveryMethodReachesTheOptimumOfTheSameMatrix(string device)
    {
        var (beam, place) = (new ParallelBeam(new(13, 5), circle: false), Devices.Get(device));
        var sinogram = new double[65];
        beam.Project<double>(NaiveModels.Shapes(beam.ImageShape), sinogram);
        sinogram = sinogram.Noisy(0.1, 1);
        var matrix = Splitting.Operator.Custom(65, 81, (x, y) => beam.Project(x, y), (y, x) => beam.BackProject(y, x));
        double optimum = Splitting.Problem.Minimize(Splitting.Function.Zero)
            .Plus(Splitting.Function.SquaredL2(1, sinogram), matrix)
            .Plus(Splitting.Function.GroupL21(0.2, 2), Splitting.Operator.Gradient(beam.ImageShape))
            .Solve<double>(new double[81], new() { Method = Splitting.Method.Pdhg, Tolerance = 1e-7 }).Objective;

        Assert.All(Enum.GetValues<ReconstructionMethod>(), method =>
        {
            var report = TotalVariation.Reconstruct<double>(
                sinogram, new double[81], beam, new() { Method = method, Weight = 0.2, Tolerance = 1e-6 }, place);
            Assert.Equal(Status.Converged, report.Status);
            Assert.Equal(1, report.Objective / optimum, 1e-5);
        });
    }

    [Fact]
    public void FewViewsOfAStackBeatFilteredBackProjection()
    {
        var beam = new ParallelBeam(new(3, 48, 12));
        double[] slice = NaiveModels.Shapes(new(48, 48), ground: 0);
        double[] truth = [.. slice, .. new double[slice.Length], .. slice.Select(v => 2 * v)];
        float[] sinogram = new float[beam.SinogramShape.Length], filtered = new float[truth.Length];
        float[] image = new float[truth.Length];
        beam.Project<float>(truth.As<float>(), sinogram);
        beam.FilteredBackProject<float>(sinogram, filtered);

        Assert.Equal(Status.Converged, TotalVariation.Reconstruct<float>(sinogram, image, beam).Status);
        Assert.InRange(NaiveModels.Rms(image.Widened(), truth) / NaiveModels.Rms(filtered.Widened(), truth), 0, 0.3);
        Assert.Equal(0, image[0]);
    }

    [Fact]
    public void ADeadDetectorIsLeftOutByItsWeight()
    {
        var beam = new ParallelBeam(new(32, 16));
        double[] truth = NaiveModels.Shapes(beam.ImageShape, ground: 0), sinogram = new double[512], image = new double[1024];
        beam.Project<double>(truth, sinogram);
        sinogram.AsSpan(11 * 16, 16).Fill(double.NaN);
        TotalVariation.Reconstruct<double>(sinogram, image, beam,
            new() { Weight = 0.01, LowerBound = 0, PixelWeights = sinogram.Select(v => double.IsNaN(v) ? 0.0 : 1).ToArray() });
        Samples.AssertClose(truth, image, 0.05);
    }

    [Theory, MemberData(nameof(Places))]
    public void CoupledSlicesOfAFanReachTheOptimumOfTheSameMatrix(string device)
    {
        ScanGeometry scan = new(new(3, 10, 5), circle: false, center: 4.6, fan: new(15, 5));
        double[] sinogram = new double[150], image = new double[147];
        scan.Project<double>(Samples.Edge(scan.ImageShape), sinogram);
        double optimum = Splitting.Problem.Minimize(Splitting.Function.Zero)
            .Plus(Splitting.Function.SquaredL2(1, sinogram), Splitting.Operator.Projection(scan))
            .Plus(Splitting.Function.GroupL21(0.2, 3), Splitting.Operator.Gradient(scan.ImageShape))
            .Solve<double>(image, new() { Method = Splitting.Method.Pdhg, Tolerance = 1e-7 }).Objective;

        var report = TotalVariation.Reconstruct<double>(sinogram, image, scan, new() { CoupleSlices = true, Weight = 0.2 },
            Devices.Get(device));
        Assert.Equal(1, report.Objective / optimum, 3e-4);
    }

    [Theory, InlineData(180, 60, false), InlineData(360, 200, false), InlineData(360, 121, true), InlineData(120, 90, false)]
    public void AFewProductsFindTheScaleOfTheMetric(double arc, int views, bool isFan)
    {
        ScanGeometry scan = new(new(128, views), [.. Enumerable.Range(0, views).Select(v => arc * v / views)], center: 61.3,
            fan: isFan ? new(200, 50) : null);
        double Scale(bool guesses)
        {
            var projection = new Solvers.Projection(scan) { Guesses = guesses };
            using var backend = Device.Cpu.Open<float>();
            Splitting.Majoriser.Find<float>(new(backend, [projection.Bind(backend)], 128 * 128));
            return projection.BoundScale.Value;
        }
        Assert.InRange(Scale(guesses: true) / Scale(guesses: false), 0.96, 1.15);
    }

    [Fact]
    public void TheSetUpCanBeCancelled()
    {
        ScanGeometry scan = new(new(37, 23));
        using CancellationTokenSource stop = new();
        Solvers.Reconstruction<float> model = new(scan, new(), 0, stop.Token);
        float[] sinogram = Phantom.Body(15, 1).Sinogram(scan).As<float>();
        var weight = model.Choose(sinogram, scan.SinogramShape, []);
        stop.Cancel();
        // The driver, which looks at the watch, is given no reason to stop.
        Assert.Throws<OperationCanceledException>(
            () => model.Solve(Device.Cpu, sinogram, [], weight, new float[37 * 37], new(null, default)));
    }

    [Fact]
    public void AScaleThatFallsShortIsFoundAgain()
    {
        ScanGeometry scan = new(new(256, 256));
        float[] sinogram = Phantom.Body(100, 1).Sinogram(scan).As<float>();
        Solvers.Reconstruction<float> model = new(scan, new() { Tolerance = 0.01 }, 0);
        model.Model.Map!.BoundScale = 0.1;
        var report = model.Solve(Device.Cpu, sinogram, [], model.Choose(sinogram, scan.SinogramShape, []), new float[256 * 256],
            new(null, default));
        Assert.Equal(Status.Converged, report.Status);
    }

    [Fact]
    public void AnglesMustMatchTheColumns() => Assert.Contains(
        "transposed", Assert.Throws<ArgumentException>("angles", () => new ParallelBeam(new(2, 5), [0, 90])).Message,
            StringComparison.Ordinal);

    [Theory]
    [InlineData("0\n22.5\n-45\n"), InlineData("0,22.5,-45"), InlineData("0 22.5\t-45"), InlineData("[0, 22.5,\n -45]")]
    [InlineData("\uFEFFangle\r\n0\r\n\r\n22.5\r\n\u221245\r\n"), InlineData("# scan 3\r0\r2.25e+01 # middle\r-45°")]
    [InlineData("Scan\nview,Angle (deg)\n1,0\n2,22.5\n3,-45\n,\n"), InlineData("view;theta\n1;0\n2;22,5\n3;-45")]
    [InlineData("\"angle\"\n\"0\"\n\"22.5\"\n\"-45\""), InlineData(",theta\n0,0.0\n1,22.5\n2,-45.0"), InlineData("0;22,5;-45")]
    public void AnglesAreReadAsPeopleWriteThem(string text) => Assert.Equal([0, 22.5, -45], AngleFile.Parse(text));

    [Theory]
    [InlineData("angle\n", "no angles"), InlineData("0\nten\n20", "Line 2: 'ten'"), InlineData("0\n22,5\n45", "decimal comma")]
    [InlineData("theta (rad)\n0\n1", "radians"), InlineData("0\nNaN", "'NaN'"), InlineData("a,b\n1,2\n3,4", "several columns")]
    [InlineData("1,0,9\n2,5,9\n3,10,9", "table"), InlineData("1O\n20", "'1O'"), InlineData("0,,20", "empty cell")]
    [InlineData("angle\nn/a\n20", "'n/a'"), InlineData("0,#REF!,20", "'#REF!'"), InlineData("view,angle\n1,\n2,", "Line 2")]
    [InlineData("O\n10\n20", "Line 1: 'O'"), InlineData("l0\n20", "Line 1: 'l0'"),
        InlineData("angle\noops\n20", "Line 2: 'oops'")]
    [InlineData("--5\n10", "Line 1"), InlineData("x0.5\n10", "Line 1")]
    public void DoubtfulAnglesAreRefused(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<FormatException>(() => AngleFile.Parse(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void AnOversizedListIsRefusedUnparsed() => Assert.Contains(
        "too many",
            Assert.Throws<FormatException>(() => AngleFile.Parse(string.Concat(Enumerable.Repeat("x 1\n", 200_000)))).Message);

    [Fact]
    public void AngleFilesComeInAnyEncoding()
    {
        using var folder = new TemporaryFolder();
        Encoding[] encodings = [Encoding.UTF8, Encoding.Unicode, new UnicodeEncoding(true, false),
            Encoding.UTF32, Encoding.Latin1];
        foreach (var encoding in encodings)
        {
            File.WriteAllText(folder["angles.csv"], "Angle (°)\r\n0\r\n90°\r\n", encoding);
            Assert.Equal([0, 90], AngleFile.Read(folder["angles.csv"]));
        }
    }
}
