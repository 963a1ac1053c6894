using System.Diagnostics;

namespace GpuAdmm.Bench;

internal sealed class ToolSuite() : Suite("tool", "The whole process of the installed tool, against a Python script.")
{
    public override void Run(Session session)
    {
        string? tool = Environment.GetEnvironmentVariable("GPU_ADMM_TOOL");
        if (!File.Exists(tool))
        {
            session.Absent("the installed tool (set GPU_ADMM_TOOL to its path)");
            return;
        }
        string input = Path.Combine(Checkout.Root, "samples", "camera-noisy.png");
        string output = Path.Combine(session.Scratch, "clean.png");
        string[] names = ["`gpu-admm denoise`", "`gpu-admm denoise --weight 0.1`", "Python with scikit-image's defaults"];
        double[] seconds = session.Time(
            Whole(new(tool, ["denoise", input, "-o", output])),
            Whole(new(tool, ["denoise", input, "-o", output, "--weight", "0.1"])),
            session.Python("skimage") is null ? null : Whole(Python.Script("denoise_file.py", input, output)));
        var table = new Table("512×512 PNG to PNG", "time", "share of Python's");
        foreach (var (name, time) in names.Zip(seconds))
        {
            table.Add(name, Table.Time(time), Table.Number(time / seconds[^1]));
        }
        session.Publish("tool", table);

        Contender Whole(ProcessStartInfo start) => Timing.Of(() =>
        {
            File.Delete(output);
            start.RedirectStandardError = true;
            using var process = Process.Start(start)!;
            string messages = process.StandardError.ReadToEnd();
            process.WaitForExit();
            if (process.ExitCode != 0 || !File.Exists(output))
            {
                throw new InvalidOperationException($"{start.FileName} failed: {messages}");
            }
        });
    }
}
