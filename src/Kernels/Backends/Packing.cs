namespace GpuAdmm.Kernels;

/// <summary>How a host's samples, dense and with channels last, lie in a field.</summary>
/// <param name="Channels">The number of planes.</param>
/// <param name="Width">The length of a row, which matters only with padding.</param>
/// <param name="Padding">The unused samples after each row.</param>
internal readonly record struct Packing(int Channels, int Width = 0, int Padding = 0);

/// <summary>A change of units on the way to the host: clamp(Scale·sample + Offsets[channel]).</summary>
internal readonly record struct Units<T>(T Scale, T[] Offsets, T Lower, T Upper) where T : unmanaged;
