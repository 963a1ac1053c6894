namespace GpuAdmm.Kernels;

/// <summary>A choice made at compile time, so that a loop holds only the branch that it takes.</summary>
internal interface IFlag
{
    static abstract bool IsSet { get; }
}

internal readonly struct Yes : IFlag
{
    public static bool IsSet { [MethodImpl(AggressiveInlining)] get => true; }
}

internal readonly struct No : IFlag
{
    public static bool IsSet { [MethodImpl(AggressiveInlining)] get => false; }
}
