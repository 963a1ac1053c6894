using GpuAdmm.Tests;

namespace GpuAdmm.Bench;

internal sealed class ProjectorSuite()
    : Suite("projector", "The CT projectors against ASTRA's, and the cost of a solve's set-up.")
{
    public override void Run(Session session)
    {
        var (size, views) = session.Quick ? (65, 45) : (1024, 720);
        Python? astra = session.Python("astra");
        Device single = Device.Cpu with { Threads = 1 };
        var body = Phantom.Body(0.45 * size, 1);
        float[] image = Array.ConvertAll(body.Image(size), v => (float)v), sinogram = new float[size * views],
            back = new float[image.Length];
        var table = new Table("beam", "project", "against ASTRA", "back-project", "against ASTRA", "error", "ASTRA's error");
        foreach (FanBeam? fan in (FanBeam?[])[null, new(1.5 * size, size)])
        {
            ScanGeometry scan = new(new(size, views), fan: fan);
            double[] lengths = fan is null ? [] : [fan.SourceToAxis, fan.AxisToDetector];
            double[] times = session.Time(
                Timing.Of(() => scan.Project<float>(image, sinogram, single)),
                astra?.Timed("astra_ct", "project", astra.Put(image, size, size), views, lengths),
                Timing.Of(() => scan.BackProject<float>(sinogram, back, single)),
                astra?.Timed("astra_ct", "back_project", astra.Put(sinogram, size, views), lengths));
            var (ours, theirs) = Errors(astra, session.Quick ? 65 : 255, fan is not null);
            table.Add(fan is null ? "parallel" : "fan", Table.Time(times[0]), Table.Ratio(times[1] / times[0]),
                Table.Time(times[2]), Table.Ratio(times[3] / times[2]), $"{ours:0.00%}",
                theirs is null ? null : $"{theirs:0.00%}");
        }
        session.Publish("projector", table);

        ScanGeometry parallel = new(new(size, views));
        parallel.Project<float>(image, sinogram);
        Contender Solving(int steps) => Timing.Of(() => TotalVariation.Reconstruct<float>(
            sinogram, back, parallel, new() { MaxIterations = steps, Tolerance = 0 }, Device.Cpu));
        double[] solves = session.Time(Solving(1), Solving(7));
        double step = (solves[1] - solves[0]) / 6;
        var costs = new Table("a step", "set-up and one stopping test", "in steps");
        costs.Add(Table.Time(step), Table.Time(solves[0] - step), $"{solves[0] / step - 1:f1}");
        session.Publish("projector-setup", costs);
    }

    /// <summary>
    /// Each projector's RMS distance from the closed form, over its RMS. At an odd size both have the same axis.
    /// </summary>
    private static (double Ours, double? Theirs) Errors(Python? astra, int size, bool isFan)
    {
        ScanGeometry scan = new(new(size, 90), fan: isFan ? new(1.5 * size, size) : null);
        var body = Phantom.Body(0.45 * size, 1);
        double[] image = body.Image(size), exact = body.Sinogram(scan), ours = new double[exact.Length];
        scan.Project<double>(image, ours);
        double Error(double[] sinogram) =>
            Math.Sqrt(sinogram.Zip(exact, (a, b) => (a - b) * (a - b)).Sum() / exact.Sum(v => v * v));
        double[] fan = isFan ? [1.5 * size, size] : [];
        var theirs = astra?.Call("astra_ct", "project", astra.Put(Array.ConvertAll(image, v => (float)v), size, size), 90, fan);
        return (Error(ours), theirs is null ? null : Error(theirs.Value.ToArray()));
    }
}
