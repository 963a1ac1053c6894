namespace GpuAdmm.Bench;

internal sealed class AlgorithmsSuite() : Suite("algorithms", "Every denoising algorithm, ranked by its time to a gap of 1e-4.")
{
    public override void Run(Session session)
    {
        int side = session.Quick ? 128 : 512;
        if (session.Photo("camera") is not { } camera)
        {
            return;
        }
        var race = new Race(camera.Cropped(side, side), new(side, side), 0.1);
        Algorithm[] algorithms = Enum.GetValues<Algorithm>();
        Entry[] entries =
            [.. algorithms.Select(algorithm => race.Enter(Device.Cpu, race.Options with { Algorithm = algorithm }))];
        double[] seconds = session.Time([.. entries.Select(entry => entry.Run)]);
        var table = new Table("algorithm", "steps", "time", "against `Primal`");
        foreach (int i in Enumerable.Range(0, algorithms.Length).OrderBy(i => seconds[i]))
        {
            table.Add($"`{algorithms[i]}`", entries[i].Steps, Table.Time(seconds[i]), Table.Ratio(seconds[i] / seconds[0]));
        }
        session.Publish("algorithms", table);
    }
}
