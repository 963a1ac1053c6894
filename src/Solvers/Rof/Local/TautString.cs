namespace GpuAdmm.Solvers;

/// <summary>
/// The exact minimiser of ½Σ c(u − f)² + w·Σ|u[i + 1] − u[i]|. The running sum of c·u is the shortest path through a tube of
/// radius w around that of c·f (Davies and Kovac, 2001), and p is the distance between the two. From the last point known to be
/// on the path, one convex chain follows the tube's ceiling and a concave one its floor. Where they cross, the path bends.
/// Each sample enters and leaves each chain once, so the time is linear. Links hold differences, so no long sum loses digits.
/// </summary>
internal ref struct TautString<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ReadOnlySpan<T> f, c;
    private readonly Span<T> u, p;
    private readonly double weight, spacing;
    private int solved;
    private double slack;

    private TautString(ReadOnlySpan<T> f, ReadOnlySpan<T> c, double weight, double spacing, Span<T> u, Span<T> p)
    {
        this.f = f;
        this.c = c;
        this.u = u;
        this.p = p;
        (this.weight, this.spacing) = (weight / spacing, spacing);
    }

    /// <summary>Finds u, which may be the buffer of f, and p. The weights c are positive, or empty for 1.</summary>
    public static void Solve(ReadOnlySpan<T> f, ReadOnlySpan<T> c, double weight, double spacing, Span<T> u, Span<T> p) =>
        new TautString<T>(f, c, weight, spacing, u, p).Pull();

    [MethodImpl(AggressiveOptimization)]
    private void Pull()
    {
        Chain ceiling = new(side: 1), floor = new(side: -1);
        for (int i = 0; i < f.Length; i++)
        {
            // The tube opens at the first sample and closes at the last.
            double run = Mass(i), rise = run * double.CreateTruncating(f[i]);
            double opening = (i == 0 ? weight : 0) - (i == f.Length - 1 ? weight : 0);
            ceiling.Extend(new(i + 1, run, rise + opening));
            floor.Extend(new(i + 1, run, rise - opening));
            Bend(ref ceiling, ref floor);
            Bend(ref floor, ref ceiling);
        }
        while (floor.Count > 0)
        {
            Settle(floor.TakeFirst(), floor.Side);
        }
        p[^1] = T.Zero;
    }

    /// <summary>While one chain is a straight line that cuts the other, the path follows the other.</summary>
    [MethodImpl(AggressiveInlining)]
    private void Bend(ref Chain line, ref Chain other)
    {
        while (line.Count == 1 && other.Count > 1 && line.Side * line.First.Lead(other.First) < 0)
        {
            Link link = other.TakeFirst();
            Settle(link, other.Side);
            // A run that rounding has cancelled is still at least the newest sample's.
            var (end, run, rise) = line.First;
            line.First = new(end, Math.Max(run - link.Run, Mass(end - 1)), rise - link.Rise);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private void Settle(Link link, int side)
    {
        double level = link.Rise / link.Run;
        for (; solved < link.End; solved++)
        {
            slack = solved + 1 < link.End ? slack + Mass(solved) * (level - double.CreateTruncating(f[solved])) : side * weight;
            u[solved] = T.CreateTruncating(level);
            p[solved] = T.CreateTruncating(spacing * double.ClampNative(slack, -weight, weight));
        }
    }

    [MethodImpl(AggressiveInlining)]
    private readonly double Mass(int i) => c.IsEmpty ? 1 : double.CreateTruncating(c[i]);

    /// <summary>A straight piece, up to the sample before End.</summary>
    private readonly record struct Link(int End, double Run, double Rise)
    {
        /// <summary>Positive if this is the steeper.</summary>
        [MethodImpl(AggressiveInlining)]
        public double Lead(Link other) => Rise * other.Run - other.Rise * Run;
    }

    private struct Chain(int side)
    {
        private Link[] links = new Link[64];
        private int first, end;

        public readonly int Side => side;

        public readonly int Count => end - first;

        public readonly ref Link First => ref links[first];

        public Link TakeFirst() => links[first++];

        [MethodImpl(AggressiveInlining)]
        public void Extend(Link link)
        {
            for (; end > first && side * links[end - 1].Lead(link) >= 0; end--)
            {
                link = new(link.End, link.Run + links[end - 1].Run, link.Rise + links[end - 1].Rise);
            }
            if (end == links.Length)
            {
                var roomier = 2 * Count > links.Length ? new Link[2L * links.Length] : links;
                Array.Copy(links, first, roomier, 0, Count);
                (links, first, end) = (roomier, 0, Count);
            }
            links[end++] = link;
        }
    }
}
