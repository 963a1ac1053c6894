namespace GpuAdmm.Kernels;

/// <summary>One half of a local step as an ordinary kernel, for grids whose tiles would not fit in a fast memory.</summary>
internal readonly struct HalfStep<T, TNorm, TGeneral, TMovesDual>(LocalState<T> state, LocalModel<T> model, Pace<T> pace)
    : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TNorm : struct, INorm<T> where TGeneral : struct, IFlag
    where TMovesDual : struct, IFlag
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        SiteCell<V, S> cell = new(site, state);
        LocalStep<T, V, TNorm, TGeneral> step = new(model, pace);
        if (TMovesDual.IsSet)
        {
            step.Ascend<SiteCell<V, S>, No>(ref cell);
        }
        else
        {
            step.Descend(ref cell);
        }
    }

    private struct SiteCell<V, S>(S site, LocalState<T> state) : ICell<T, V>
        where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        private S site = site;

        public bool HasDepth => site.HasDepth;
        public int Channels => site.Channels;
        public readonly bool IsWeighted => state.PixelWeights.Length > 0;

        public V PixelWeight() => site.Load(state.PixelWeights);

        public Vec<T, V> PixelWeightRise() => Differences<T>.Rise<V, S>(ref site, state.PixelWeights, 0);

        public V Data(int channel) => site.Load(state.F, channel);

        public V Image(int channel) => site.Load(state.U, channel);

        public Vec<T, V> Rise(int channel) => Differences<T>.Rise<V, S>(ref site, state.U, channel);

        public Vec<T, V> Dual(int channel) => Vec<T, V>.Load(ref site, state.P, channel);

        public Vec<T, V> DualBehind(int channel, in Vec<T, V> here) =>
            new(Behind(Axis.X, channel), Behind(Axis.Y, channel), site.HasDepth ? Behind(Axis.Z, channel) : V.Zero);

        public void SetImage(int channel, V u) => site.Store(state.U, channel, u);

        public void SetDual(int channel, in Vec<T, V> p) => p.Store(ref site, state.P, channel);

        private V Behind(Axis axis, int channel) =>
            site.UnlessFirst(axis, site.Load(state.P, (int)axis * site.Channels + channel, site.Behind(axis)));
    }
}
