namespace GpuAdmm.Cli;

/// <summary>Prints how each job ended, for people and as JSON, and keeps the score of the run.</summary>
internal sealed class OutcomePrinter(Terminal terminal, Settings settings)
{
    private int code = ExitCode.Success, written, skipped, failed;
    private string? deviceWarning;

    public void Print(Outcome outcome)
    {
        Report? report = outcome.Total;
        foreach (string warning in outcome.Warnings)
        {
            terminal.Warn($"{outcome.Job.Input}: {Text.WithFlags(warning)}");
        }
        if (outcome.Error is { } error)
        {
            terminal.Error($"{outcome.Job.Input}: {error}");
            (failed, code) = (failed + 1, ExitCode.Failure);
        }
        else if (report is null && outcome.Scan is { } scan)
        {
            string slices = Text.Count(scan.Report.SolvedSlices, "slice");
            Summarize(scan.Shard is null ? $"{outcome.Job.Input} -> {outcome.Job.Output}: back-projected {slices}{scan.Summary}"
                : $"{outcome.Job.Input}: shard {scan.Shard} is done: solved {slices} into '{scan.WorkFolder}'{scan.Summary}");
            PrintScores(outcome);
            written++;
        }
        else if (report is null)
        {
            Summarize($"{outcome.Job.Input}: {outcome.Blocks?.Summary ?? $"'{outcome.Job.Output}' exists already"}");
            skipped++;
        }
        else
        {
            PrintResult(outcome, report);
            written++;
        }
        if (settings.Json)
        {
            terminal.Print(Json(outcome, report).ToString());
        }
    }

    /// <summary>Sums up a batch, and returns the exit code.</summary>
    public int Conclude()
    {
        if (written + skipped + failed != 1)
        {
            Summarize($"{Text.Of(written)} written, {Text.Of(skipped)} there already, {Text.Of(failed)} failed.");
        }
        return code;
    }

    private static string Describe(Outcome outcome, Report report) =>
        $"{Names.Statuses[(int)report.Status]} after {Text.Count(report.Iterations, "step")}"
        + (outcome.Reports.Count > 1 ? $" at most in {Text.Count(outcome.Reports.Count, "frame")}" : "")
        + (report.RelativeGap is { } gap ? $", gap {Text.Scientific(gap)}" : "")
        + (report.Residual is { } residual ? $", residual {Text.Scientific(residual)}" : "")
        + (report.Weight is { } weight ? $", weight {Text.Of(weight)}" : "")
        + NoiseText.Summary(report, outcome.FullScale)
        + $", {Text.Duration(report.SolveTime.TotalSeconds)} on {report.Device}"
        + (Method(report) is { } method ? $" ({method})" : "")
        + (outcome.Blocks is { } blocks ? $", {blocks.Summary}" : "") + outcome.Scan?.Summary;

    /// <summary>What ran, in order: local, direct or an algorithm's name, joined by "+". Null if nothing did.</summary>
    private static string? Method(Report? report) => report is null ? null : string.Join('+', new[]
    {
        report.LocalSteps > 0 ? "local" : null,
        report.IsDirect ? "direct" : null,
        report.Algorithm is { } algorithm ? Names.Algorithms[(int)algorithm] : null,
    }.OfType<string>()) is { Length: > 0 } method ? method : null;

    private static JsonLine Json(Outcome outcome, Report? report)
    {
        string status = outcome.Error is not null ? "failed"
            : report is not null ? Names.Statuses[(int)report.Status]
            : outcome is { Blocks: not null } or { Scan.Shard: not null } ? LargeOutcome.ShardStatus
            : outcome.Scan is not null ? ScanOutcome.DirectStatus : "skipped";
        JsonLine line = new JsonLine()
            .Add("input", outcome.Job.Input)
            .Add("output", outcome.Error is null ? outcome.Job.Output : null)
            .Add("status", status)
            .Add("iterations", report?.Iterations)
            .Add("objective", report?.Objective)
            .Add("relativeGap", report?.RelativeGap)
            .Add("residual", report?.Residual)
            .Add("rmsErrorBound", report?.RmsErrorBound)
            .Add("weight", report?.Weight ?? outcome.Blocks?.Frames[0].Weight)
            .Add("noiseLevel", report?.NoiseLevel)
            .Add("device", report?.Device)
            .Add("solveSeconds", report?.SolveTime.TotalSeconds)
            .Add("method", Method(report))
            .Add("localSteps", report?.LocalSteps);
        NoiseText.AddTo(line, report, outcome.FullScale);
        if (outcome.Reports.Count > 1)
        {
            line.Add("frames", outcome.Reports.Count).Add("weights", outcome.Reports.Select(frame => frame.Weight));
        }
        outcome.Blocks?.AddTo(line);
        outcome.Scan?.AddTo(line);
        if (outcome is { Before: { } before, After: { } after })
        {
            line.Add("psnr", after.Psnr).Add("ssim", after.Ssim).Add("inputPsnr", before.Psnr).Add("inputSsim", before.Ssim);
        }
        return outcome.Error is null ? line : line.Add("error", outcome.Error);
    }

    private void PrintResult(Outcome outcome, Report report)
    {
        string input = outcome.Job.Input;
        if (report.Warning is { } passedOver && passedOver != deviceWarning)
        {
            terminal.Warn(deviceWarning = passedOver);
        }
        Summarize($"{input} -> {outcome.Job.Output}: {Describe(outcome, report)}");
        PrintScores(outcome);
        if (report.NoiseModel?.Doubt is { } doubt)
        {
            terminal.Warn($"{input}: the automatic weight is doubtful: {doubt}. Look at the result, or give --weight.");
        }
        if (report.Status != Status.Converged)
        {
            terminal.Warn($"{input}: the result was written, but missed its tolerance: "
                + Advice.For(report, outcome.DoubleCouldHelp, outcome.Suspect));
            code = ExitCode.Worst(code, ExitCode.MissedTolerance);
        }
    }

    private void PrintScores(Outcome outcome)
    {
        if (outcome is { Before: { } before, After: { } after } && !settings.Json)
        {
            terminal.Print($"{outcome.Job.Input}: PSNR {Text.Of(before.Psnr, "F2")} -> {Text.Of(after.Psnr, "F2")} dB, "
                + $"SSIM {Text.Of(before.Ssim, "F4")} -> {Text.Of(after.Ssim, "F4")}");
        }
    }

    private void Summarize(string line)
    {
        if (!settings.Quiet)
        {
            terminal.Say(line);
        }
    }
}
