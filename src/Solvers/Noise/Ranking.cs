namespace GpuAdmm.Solvers;

/// <summary>
/// A stable radix sort. The runtime's sorts start unoptimised, and in a run on one picture they would cost more than its solve.
/// </summary>
internal static class Ranking
{
    /// <summary>The items in the order of their keys, of which the first six digits count.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static int[] Of(ReadOnlySpan<double> keys, ReadOnlySpan<int> items = default)
    {
        var (from, to) = (new ulong[keys.Length], new ulong[keys.Length]);
        for (int i = 0; i < keys.Length; i++)
        {
            // With these bits flipped, floating-point numbers order as integers do.
            long bits = BitConverter.DoubleToInt64Bits(keys[i]);
            from[i] = (ulong)(bits ^ (bits >> 63 | long.MinValue)) >> 32 << 32 | (uint)(items.IsEmpty ? i : items[i]);
        }
        var starts = new int[257];
        for (int shift = 32; shift < 64; shift += 8, (from, to) = (to, from))
        {
            Array.Clear(starts);
            foreach (ulong entry in from)
            {
                starts[(byte)(entry >> shift) + 1]++;
            }
            for (int digit = 1; digit < starts.Length; digit++)
            {
                starts[digit] += starts[digit - 1];
            }
            foreach (ulong entry in from)
            {
                to[starts[(byte)(entry >> shift)]++] = entry;
            }
        }
        var order = new int[keys.Length];
        for (int i = 0; i < order.Length; i++)
        {
            order[i] = (int)from[i];
        }
        return order;
    }
}
