using GpuAdmm.Kernels;
using GpuAdmm.Solvers;

namespace GpuAdmm.Bench;

/// <summary>Fits the three constants of the local steps, on the CC0 pictures in samples/ and on simulated ones.</summary>
internal sealed class PacingSuite() : Suite("pacing", "The fit of the local steps' pace.")
{
    public override void Run(Session session)
    {
        int side = session.Quick ? 48 : 256;
        Picture camera = Picture.Read(Path.Combine(Checkout.Root, "samples", "camera.png")).Cropped(side + 64, side + 64);
        Picture cat = Picture.Read(Path.Combine(Checkout.Root, "samples", "cat-noisy.png")).Cropped(side, side);
        Picture disc = new([.. Enumerable.Range(0, side * side)
            .Select(i => double.Hypot(i / side - side / 2, i % side - side / 2) < side / 3 ? 1f : 0)], new(side, side));
        (Picture Picture, double Weight)[] cases =
        [
            (camera.Noisy(0.1), 0.03), (camera.Noisy(0.1), 0.07), (camera.Noisy(0.1), 0.15), (camera.Noisy(0.02), 0.015),
            (camera, 0.03), (cat, 0.07), (cat, 0.15), (disc.Noisy(0.1), 0.1), (disc, 0.03),
            (camera.Tiled(new(side / 6, side / 6, side / 6)).Noisy(0.1), 0.06),
        ];
        DenoisePlan<float>[] plans =
            [.. cases.Select(one => new DenoisePlan<float>(PlanKey.Of(Device.Cpu, one.Picture.Shape, new())))];

        // Each case is judged at the steps that the starting point needs, since the gap there is smooth in the constants.
        Pacing shipped = plans[0].Local.Pacing, start = new(First: 0.5, Rise: 0.16, Drag: 1), best = start;
        int[] steps =
            [.. cases.Select((_, i) => Enumerable.Range(1, 250).Select(n => 4 * n).First(n => Gap(i, start, n) < 2e-4))];
        for (double factor = 1.3; factor > 1.02;)
        {
            Pacing next = ((double[])[factor, 1 / factor]).SelectMany(k => (Pacing[])
                [best with { First = k * best.First }, best with { Rise = k * best.Rise }, best with { Drag = k * best.Drag }])
                .Where(pacing => pacing.Drag > 0.5).Prepend(best).MinBy(MeanGap);
            (best, factor) = (next, next == best ? Math.Sqrt(factor) : factor);
        }
        var table = new Table("pacing", "first", "rise", "drag", "mean gap, against the start's");
        foreach (var (name, pacing) in new[] { ("start of the fit", start), ("fitted", best), ("in use", shipped) })
        {
            table.Add(name, pacing.First, pacing.Rise, pacing.Drag, MeanGap(pacing) / MeanGap(start));
        }
        session.Publish("pacing", table);
        Array.ForEach(plans, plan => plan.Dispose());

        double MeanGap(Pacing pacing) => Math.Exp(steps.Select((count, i) => Math.Log(Gap(i, pacing, count))).Average());

        double Gap(int i, Pacing pacing, int count)
        {
            plans[i].Local.Pacing = pacing;
            plans[i].Start(cases[i].Picture.Samples, cases[i].Weight, new());
            plans[i].Local.Advance(0, count);
            return plans[i].Measure().Error;
        }
    }
}
