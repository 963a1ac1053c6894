namespace GpuAdmm.Bench;

/// <summary>The peer denoise_tv_chambolle, in single precision, through bench/peers/chambolle.py.</summary>
internal sealed class ScikitImage(Python python)
{
    public static ScikitImage? Find(Session session) => session.Python("skimage") is { } python ? new(python) : null;

    /// <summary>The peer with just enough steps for each channel. A slow one is timed by the run that counts them.</summary>
    public Entry Enter(Race race)
    {
        var finishes = race.Planes.Select(plane => Follow(plane)[^1]).ToArray();
        var calls = race.Planes.Zip(finishes, (plane, finish) =>
            python.Timed("chambolle", "solve", python.Put(plane.Noisy), plane.Weight, finish.Steps)).ToArray();
        double seconds = finishes.Sum(finish => finish.Seconds);
        return new((int)finishes.Average(finish => finish.Steps),
            () => seconds > Timing.SlowSeconds ? seconds : calls.Sum(call => call()));
    }

    /// <summary>Points of one run, up to the first step past the finish line.</summary>
    public (int Steps, double Seconds, double Excess)[] Follow(Plane plane) =>
    [
        .. python.Call("chambolle", "follow", python.Put(plane.Noisy), plane.Weight, plane.Optimum, Race.Target).ToArray()
            .Chunk(3).Select(point => ((int)point[0], point[1], point[2])),
    ];
}
