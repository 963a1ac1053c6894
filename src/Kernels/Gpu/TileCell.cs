using ILGPU;
using ILGPU.Util;

namespace GpuAdmm.Kernels;

/// <summary>One pixel of a tile in shared memory, whose planes are f, u and p, channel by channel, and then c.</summary>
internal struct TileCell<T> : ICell<T, Scalar<T>> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ArrayView<Scalar<T>> shared;
    private readonly Tiles tiles;
    private readonly int left, top, origin, weighted;
    private int site, aheadX, aheadY, x, y;

    public TileCell(ArrayView<Scalar<T>> shared, Tiles tiles, int tile, int weighted)
    {
        int band = tile / tiles.Across, image = band / tiles.Down;
        this.shared = shared;
        this.tiles = tiles;
        this.weighted = weighted;
        left = (tile - band * tiles.Across) * tiles.Inner - tiles.Halo;
        top = (band - image * tiles.Down) * tiles.Inner - tiles.Halo;
        origin = image * tiles.Width * tiles.Height;
    }

    public readonly bool HasDepth => false;
    public readonly int Channels => tiles.Channels;
    public readonly bool IsWeighted => weighted != 0;

    private readonly int Side => tiles.Side.Value;

    /// <summary>Goes to a site. False if it is outside the image, or in this many outer rings of the tile.</summary>
    public bool MoveTo(int index, int rings)
    {
        int row = tiles.Side.Quotient(index), column = index - row * Side;
        site = index;
        x = left + column;
        y = top + row;
        aheadX = Utilities.Select(x + 1 < tiles.Width & column + 1 < Side, 1, 0);
        aheadY = Utilities.Select(y + 1 < tiles.Height & row + 1 < Side, Side, 0);
        return x >= 0 & y >= 0 & x < tiles.Width & y < tiles.Height
            & Math.Min(row, column) >= rings & Math.Max(row, column) < Side - rings;
    }

    public readonly void Fetch(Arena<T> arena, LocalState<T> state)
    {
        for (int c = 0; c < Channels; c++)
        {
            At(c) = new(arena.At(state.F, Global(c)));
            At(Channels + c) = new(arena.At(state.U, Global(c)));
            At(2 * Channels + c) = new(arena.At(state.P, Global(c)));
            At(3 * Channels + c) = new(arena.At(state.P, Global(Channels + c)));
        }
        if (IsWeighted)
        {
            At(4 * Channels) = new(arena.At(state.PixelWeights, Global(0)));
        }
    }

    public readonly void Return(Arena<T> arena, LocalState<T> state)
    {
        for (int c = 0; c < Channels; c++)
        {
            arena.At(state.U, Global(c)) = At(Channels + c).Value;
            arena.At(state.P, Global(c)) = At(2 * Channels + c).Value;
            arena.At(state.P, Global(Channels + c)) = At(3 * Channels + c).Value;
        }
    }

    public readonly Scalar<T> PixelWeight() => At(4 * Channels);

    public readonly Vec<T, Scalar<T>> PixelWeightRise() => RiseOf(4 * Channels);

    public readonly Scalar<T> Data(int channel) => At(channel);

    public readonly Scalar<T> Image(int channel) => At(Channels + channel);

    public readonly Vec<T, Scalar<T>> Rise(int channel) => RiseOf(Channels + channel);

    public readonly Vec<T, Scalar<T>> Dual(int channel) =>
        new(At(2 * Channels + channel), At(3 * Channels + channel), Scalar<T>.Zero);

    public readonly Vec<T, Scalar<T>> DualBehind(int channel, in Vec<T, Scalar<T>> here) => new(
        Utilities.Select(x > 0, At(2 * Channels + channel, -1), Scalar<T>.Zero),
        Utilities.Select(y > 0, At(3 * Channels + channel, -Side), Scalar<T>.Zero),
        Scalar<T>.Zero);

    public readonly void SetImage(int channel, Scalar<T> u) => At(Channels + channel) = u;

    public readonly void SetDual(int channel, in Vec<T, Scalar<T>> p)
    {
        At(2 * Channels + channel) = p.X;
        At(3 * Channels + channel) = p.Y;
    }

    private readonly ref Scalar<T> At(int plane, int offset = 0) => ref shared[plane * Side * Side + site + offset];

    private readonly long Global(int plane) => (long)plane * tiles.Sites + origin + y * tiles.Width + x;

    private readonly Vec<T, Scalar<T>> RiseOf(int plane) =>
        new(At(plane, aheadX) - At(plane), At(plane, aheadY) - At(plane), Scalar<T>.Zero);
}
