namespace GpuAdmm.Cli;

/// <summary>What the process tells its caller.</summary>
internal static class ExitCode
{
    public const int Success = 0;

    /// <summary>An input failed.</summary>
    public const int Failure = 1;

    public const int Usage = 2;

    /// <summary>A result was written, but missed its tolerance.</summary>
    public const int MissedTolerance = 3;

    /// <summary>128 + SIGINT, as shells report it.</summary>
    public const int Interrupted = 130;

    /// <summary>128 + SIGTERM.</summary>
    public const int Terminated = 143;

    /// <summary>The code of a batch: a failure outweighs a missed tolerance, which outweighs success.</summary>
    public static int Worst(int a, int b) => a == Failure || b == Failure ? Failure : Math.Max(a, b);
}
