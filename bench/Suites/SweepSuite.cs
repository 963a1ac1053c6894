using GpuAdmm.Tests;

namespace GpuAdmm.Bench;

internal sealed class SweepSuite() : Suite("sweep", "Every noise, regulariser and operator on hard data, against known optima.")
{
    private const double LargestExcess = 3, LeastShare = 0.98;

    public override void Run(Session session)
    {
        Device core = Device.Cpu with { Threads = 1 };
        (HardCase Case, Report Report)[] all = [.. HardCase.Load(Checkout.Root).Where((_, i) => !session.Quick || i % 7 == 0)
            .Select(hard => (hard, hard.Solve<float>(core)))];
        var table = new Table("operator", "cases", "converged", "median steps", "worst excess, in tolerances");
        foreach (var group in all.GroupBy(each => each.Case.Operator).Concat(all.GroupBy(_ => "all")))
        {
            table.Add(group.Key, group.Count(), Converged(group).Count(),
                group.Select(each => each.Report.Iterations).Order().ElementAt(group.Count() / 2), $"{Worst(group):f2}");
        }
        session.Publish("sweep", table);
        foreach (var (hard, report) in all.Except(Converged(all)))
        {
            Console.WriteLine($"{hard.Name}: {report.Status}, {hard.Excess(report):g2} tolerances above the optimum");
        }
        var expected = Array.FindAll(all, each => each.Case.ShouldConverge);
        if (Worst(all) > LargestExcess || Converged(expected).Count() < LeastShare * expected.Length)
        {
            throw new InvalidOperationException($"{LeastShare:p0} must converge, each within {LargestExcess} tolerances.");
        }
    }

    private static IEnumerable<(HardCase Case, Report Report)> Converged(IEnumerable<(HardCase, Report Report)> solves) =>
        solves.Where(each => each.Report.Status == Status.Converged);

    private static double Worst(IEnumerable<(HardCase, Report)> solves) =>
        Converged(solves).Max(each => Math.Abs(each.Case.Excess(each.Report)));
}
