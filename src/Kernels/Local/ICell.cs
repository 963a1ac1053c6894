namespace GpuAdmm.Kernels;

/// <summary>What a local step sees of one site and its neighbours, wherever a back end keeps them.</summary>
internal interface ICell<T, V> where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V>
{
    bool HasDepth { get; }
    int Channels { get; }
    bool IsWeighted { get; }

    /// <summary>The weight c, which the channels share.</summary>
    V PixelWeight();

    /// <summary>What <see cref="Rise"/> is to u.</summary>
    Vec<T, V> PixelWeightRise();

    V Data(int channel);

    V Image(int channel);

    /// <summary>Along each axis, u at the next site less u here, or 0 at the last index.</summary>
    Vec<T, V> Rise(int channel);

    Vec<T, V> Dual(int channel);

    /// <summary>Each component of p at the site before along its axis, or 0 at the first index, given p here.</summary>
    Vec<T, V> DualBehind(int channel, in Vec<T, V> here);

    void SetImage(int channel, V u);

    void SetDual(int channel, in Vec<T, V> p);
}
