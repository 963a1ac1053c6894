namespace GpuAdmm.Bench;

internal sealed class SpeedSuite() : Suite("speed", "Time to within 1e-4 of the optimum, on every device and against the peers.")
{
    private const int C = 0, Scikit = 1, Primal = 2, FirstDevice = 3;

    public override void Run(Session session)
    {
        var (baseline, scikit, accelerators) = (Baseline.Build(session), ScikitImage.Find(session), session.Accelerators());
        int shrink = session.Quick ? 4 : 1;
        Shape small = new(512 / shrink, 512 / shrink), wide = new(1080 / shrink, 1920 / shrink);
        Shape large = new(3024 / shrink / shrink, 4032 / shrink / shrink);
        Picture? camera = session.Photo("camera"), astronaut = session.Photo("astronaut")?.Grey();
        List<(string Name, double Weight, bool IsHeadline, Device[] Devices, Entry?[] Entries)> cases = [];

        // scikit-image would need minutes for each of the cases that leave it out.
        Add("camera", camera, small, 0.01, scikit, headline: true);
        Add("camera", camera, small, 0.03, scikit);
        Add("camera", camera, small, 0.07, scikit);
        Add("camera", camera, small, 0.1, scikit, headline: true, everyDevice: true);
        Add("camera", camera, small, 0.3);
        Add("camera", camera, small, 1, headline: true);
        Add("astronaut", astronaut, small, 0.1, scikit);
        Add("astronaut", astronaut, small, 0.3);
        Add("camera", camera, wide, 0.07);
        Add("camera", camera, wide, 0.1, headline: true);
        Add("camera", camera, large, 0.07);
        Add("camera", camera, large, 0.1, headline: true);

        Runs[][] times = session.TimeThrice([.. cases.Select(one => one.Entries.Select(entry => entry?.Run).ToArray())]);
        string[] ratios = ["against C", "against `primal`", "against scikit-image"];
        Table all = new(["case", "weight", "device", "time", "steps", "C's steps", .. ratios]);
        Table headlines = new(["case", "weight", "default on `cpu`", .. ratios]);
        foreach (var ((name, weight, isHeadline, devices, entries), seconds) in cases.Zip(times))
        {
            foreach (var (i, device) in devices.Index())
            {
                Runs ours = seconds[FirstDevice + i];
                Runs[] against = [seconds[C] / ours, seconds[Primal] / ours, seconds[Scikit] / ours];
                all.Add([name, $"{weight}", device, Table.Time(ours.Median), entries[FirstDevice + i]?.Steps, entries[C]?.Steps,
                    .. against]);
                if (isHeadline && i == 0)
                {
                    headlines.Add([name, $"{weight}", Table.Time(ours.Median), .. against]);
                }
            }
        }
        session.Publish("speed", all);
        session.Publish("headline", headlines);

        void Add(
            string name, Picture? clean, Shape shape, double weight, ScikitImage? slowPeer = null, bool headline = false,
            bool everyDevice = false)
        {
            if (clean is null)
            {
                return;
            }
            var race = new Race(clean.Cropped(512 / shrink, 512 / shrink), shape, weight);
            Device[] devices = [Device.Cpu, .. accelerators.Where(info => info.IsGpu || everyDevice).Select(info => info.Device)];
            cases.Add(($"{name} {shape.Height}×{shape.Width}", weight, headline, devices,
            [
                baseline?.Enter(race), slowPeer?.Enter(race),
                race.Enter(Device.Cpu, race.Options with { Algorithm = Algorithm.Primal }),
                .. devices.Select(device => race.Enter(device)),
            ]));
        }
    }
}
