using System.Diagnostics;

namespace GpuAdmm.Bench;

/// <summary>Does its work once and returns the seconds it took, so that a peer in another process can time itself.</summary>
internal delegate double Contender();

/// <summary>Warm, interleaved timing: a slow spell of the machine falls on every contender alike.</summary>
internal static class Timing
{
    // A shared machine has slow spells that last for seconds, so the rounds must span longer than that.
    private const int MostRounds = 60;

    /// <summary>A run this long is not changed by warming, and is timed only once.</summary>
    public const double SlowSeconds = 3;

    public static Contender Of(Action work) => () =>
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    };

    /// <summary>The best time of each contender. Each has at least two rounds, and more while its budget lasts.</summary>
    public static double[] Interleave(IReadOnlyList<Contender?> contenders, double budgetSeconds)
    {
        double[] best = [.. contenders.Select(contender => contender is null ? double.NaN : double.PositiveInfinity)];
        var spent = new double[best.Length];
        GC.Collect();
        for (int round = 0; round < MostRounds; round++)
        {
            for (int i = 0; i < best.Length; i++)
            {
                if (contenders[i] is not { } contender || (round > 0 && spent[i] > (round == 1 ? SlowSeconds : budgetSeconds)))
                {
                    continue;
                }
                // The last contender's idle threads spin for a while, and would take a core from this one.
                Thread.Sleep(30);
                // A short run is repeated at once, so that it finds its own threads awake and its data in the cache.
                for (int repeat = 0; repeat == 0 || (repeat < 3 && best[i] < 0.05); repeat++)
                {
                    double seconds = contender();
                    spent[i] += round == 0 && seconds < SlowSeconds ? 0 : seconds;
                    best[i] = Math.Min(best[i], seconds);
                }
            }
        }
        return best;
    }
}
