using System.Text.Json;
using System.Text.Json.Nodes;

namespace GpuAdmm.Solvers;

/// <summary>
/// The contents of certificate.json: where the job stands after a sweep, and all that the next sweep needs to know.
/// </summary>
/// <param name="Sweep">The sweep's number, from 0.</param>
/// <param name="Objective">The whole image's objective.</param>
/// <param name="Gap">The whole image's duality gap.</param>
/// <param name="Steps">The steps of each sweep's slowest block, added up.</param>
/// <param name="Penalty">The geometric mean of the penalties that the blocks ended with.</param>
/// <param name="BestGap">The gap when it last fell markedly.</param>
/// <param name="BestSweep">The sweep in which it did.</param>
internal sealed record SweepRecord(
    int Sweep, double Objective, double Gap, int Steps, double Penalty, double BestGap, int BestSweep)
{
    // A job has stalled when this many sweeps, and half as many as went before, bring no better gap.
    private const int Patience = 12;

    public Measurement Measurement => Measurement.OfGap(Objective, Gap);

    /// <summary>The sweeps since the gap last fell markedly.</summary>
    public int IdleSweeps => Sweep - BestSweep;

    public static SweepRecord After(SweepRecord? last, double objective, double gap, IReadOnlyList<Effort> efforts)
    {
        int sweep = last is null ? 0 : last.Sweep + 1;
        double penalty = Math.Exp(efforts.Where(effort => effort.Penalty > 0).Select(effort => Math.Log(effort.Penalty))
            .DefaultIfEmpty().Average());
        var (bestGap, bestSweep) = last is null || gap < 0.98 * last.BestGap ? (gap, sweep) : (last.BestGap, last.BestSweep);
        return new(sweep, objective, gap, (last?.Steps ?? 0) + efforts.Max(effort => effort.Steps), penalty, bestGap, bestSweep);
    }

    public static SweepRecord From(JsonElement json) => new(
        json.GetProperty("sweep").GetInt32(), json.GetProperty("objective").GetDouble(), json.GetProperty("gap").GetDouble(),
        json.GetProperty("steps").GetInt32(), json.GetProperty("penalty").GetDouble(), json.GetProperty("bestGap").GetDouble(),
        json.GetProperty("bestSweep").GetInt32());

    public JsonObject ToJson() => new()
    {
        ["sweep"] = Sweep,
        ["objective"] = Objective,
        ["gap"] = Gap,
        ["steps"] = Steps,
        ["penalty"] = Penalty,
        ["bestGap"] = BestGap,
        ["bestSweep"] = BestSweep,
    };

    /// <summary>How the job ends; null if it needs another sweep.</summary>
    public Status? Judge(DenoiseOptions options) =>
        Measurement.Error <= options.Tolerance ? Status.Converged
        : Steps >= options.MaxIterations ? Status.IterationLimit
        : IdleSweeps >= Math.Max(Patience, BestSweep / 2) ? Status.Stalled
        : null;
}
