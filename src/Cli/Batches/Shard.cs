namespace GpuAdmm.Cli;

/// <summary>One of several fixed shares of the work, counted from 0.</summary>
internal sealed record Shard(int Index, int Count)
{
    public static Shard Parse(Value value)
    {
        if (value.Split('/') is not [var index, var count])
        {
            throw value.Refusal("I/N, such as 0/4");
        }
        var shard = new Shard((int)index.Whole(0, int.MaxValue), count.Count());
        return shard.Index < shard.Count ? shard : throw value.Refusal("I/N with I counted from 0, so less than N");
    }

    /// <summary>The share of a list's item. Items are dealt in turn, which evens out a trend in their sizes.</summary>
    public static Shard Of(int item, int count) => new(item % count, count);

    public override string ToString() => $"{Text.Of(Index)}/{Text.Of(Count)}";
}
