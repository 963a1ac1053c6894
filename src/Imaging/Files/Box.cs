namespace GpuAdmm.Imaging;

/// <summary>A block of a frame: its first slice, row and column, and its extents.</summary>
internal readonly record struct Box(int Z, int Y, int X, int Depth, int Height, int Width);
