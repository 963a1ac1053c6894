namespace GpuAdmm;

/// <summary>A device is missing, is short of memory, or its driver failed.</summary>
public sealed class DeviceException(string message, Exception? innerException = null) : Exception(message, innerException);
