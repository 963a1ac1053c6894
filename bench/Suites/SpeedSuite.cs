namespace GpuAdmm.Bench;

internal sealed class SpeedSuite() : Suite("speed", "Time to within 1e-4 of the optimum, on every device and against the peers.")
{
    public override void Run(Session session)
    {
        var (baseline, scikit, accelerators) = (Baseline.Build(session), ScikitImage.Find(session), session.Accelerators());
        var table = new Table("case", "weight", "device", "gpu-admm", "C baseline", "ratio", "scikit-image", "ratio");
        int shrink = session.Quick ? 4 : 1;
        Shape small = new(512 / shrink, 512 / shrink), wide = new(1080 / shrink, 1920 / shrink);
        Picture? camera = session.Photo("camera"), astronaut = session.Photo("astronaut")?.Grey();

        // scikit-image would need minutes for each of the cases that leave it out.
        Add("camera", camera, small, 0.1, scikit, everyDevice: true);
        Add("camera", camera, small, 0.01, scikit);
        Add("camera", camera, small, 0.3, null);
        Add("camera", camera, small, 1, null);
        Add("astronaut", astronaut, small, 0.1, scikit);
        Add("astronaut", astronaut, small, 0.3, null);
        Add("camera", camera, wide, 0.1, null);
        Add("camera", camera, new(2048 / shrink, 2048 / shrink), 0.1, null);
        Add("colour", camera, wide with { Channels = 3 }, 0.1, scikit);
        Add("volume", camera?.Cropped(256, 256), new(128 / shrink, 128 / shrink, 128 / shrink), 0.1, scikit);
        session.Publish("speed", table);

        void Add(string name, Picture? clean, Shape shape, double weight, ScikitImage? slowPeer, bool everyDevice = false)
        {
            if (clean is null)
            {
                return;
            }
            var race = new Race(clean.Cropped(512 / shrink, 512 / shrink), shape, weight);
            Device[] devices = [Device.Cpu, .. accelerators.Where(info => info.IsGpu || everyDevice).Select(info => info.Device)];
            Entry?[] peers = [shape.Rank == 2 ? baseline?.Enter(race) : null, slowPeer?.Enter(race)];
            Entry?[] entries = [.. peers, .. devices.Select(device => race.Enter(device))];
            double[] seconds = session.Time([.. entries.Select(entry => entry?.Run)]);
            for (int i = 2; i < entries.Length; i++)
            {
                table.Add($"{name} {shape with { Channels = 1 }}".Replace('x', '×'), $"{weight}", devices[i - 2], Cell(i),
                    Cell(0), Table.Ratio(seconds[0] / seconds[i]), Cell(1), Table.Ratio(seconds[1] / seconds[i]));
            }

            string? Cell(int i) => entries[i] is { } entry ? $"{Table.Time(seconds[i])} ({entry.Steps:n0})" : null;
        }
    }
}
