namespace GpuAdmm.Bench;

internal static class BestWeight
{
    /// <summary>The PSNR has one peak: climbs it in steps that halve whenever neither side is higher.</summary>
    public static (double Weight, double Psnr) Climb(double weight, Func<double, double> psnr)
    {
        double best = psnr(weight);
        for (double step = 1.2; step > 1.03;)
        {
            var (next, reached) = (weight * step, psnr(weight * step));
            (next, reached) = reached > best ? (next, reached) : (weight / step, psnr(weight / step));
            (weight, best, step) = reached > best ? (next, reached, step) : (weight, best, Math.Sqrt(step));
        }
        return (weight, best);
    }
}
