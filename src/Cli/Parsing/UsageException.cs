namespace GpuAdmm.Cli;

/// <summary>The command line is wrong, and nothing has been done.</summary>
internal sealed class UsageException(string message) : Exception(message);
