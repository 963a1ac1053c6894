using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace GpuAdmm.Solvers;

/// <summary>
/// The devices of a job. Each takes the next block when it is free, and one that fails leaves its work to the others.
/// </summary>
internal sealed class Crew
{
    private readonly List<Member> members = [];
    private readonly Lock gate = new();

    public List<string> Warnings { get; } = [];

    /// <summary>The devices that have finished a block.</summary>
    public SortedSet<string> Used { get; } = new(StringComparer.Ordinal);

    public int Count => members.Count;

    /// <summary>The bytes that a plan may take on any of the accelerators.</summary>
    public long DeviceBudget { get; private set; } = long.MaxValue;

    /// <exception cref="DeviceException">None of the devices can be used.</exception>
    public static Crew Assemble<T>(IReadOnlyList<Device> devices, long samples) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Crew crew = new();
        foreach (var (index, asked) in devices.Index())
        {
            try
            {
                Device device = asked.Resolve<T>(samples, 0, out string? warning);
                bool isCpu = device.Id == Device.Cpu.Id;
                crew.DeviceBudget = Math.Min(crew.DeviceBudget, isCpu ? long.MaxValue : device.GetAvailableMemory() / 5 * 4);
                crew.members.Add(new(device, MayFallBack: asked.Id == Device.Auto.Id && !isCpu));
                crew.Warnings.AddRange(warning is null ? [] : [warning]);
            }
            catch (DeviceException failure) when (crew.Count > 0 || index < devices.Count - 1)
            {
                crew.Warnings.Add($"{asked} failed, so its work goes to the other devices: {failure.Message}");
            }
        }
        return crew;
    }

    /// <summary>Solves blocks, and calls back after each, never twice at once.</summary>
    public void Run(IEnumerable<int> blocks, Func<Device, IBlockSolver> open, Action solved, CancellationToken cancellation)
    {
        ConcurrentQueue<int> queue = new(blocks);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        ExceptionDispatchInfo? error = null;
        // A block can come back after the other devices have found the queue empty.
        while (!queue.IsEmpty && error is null)
        {
            // Dealing the first blocks by hand gives a device that is slow to start its share too.
            var hands = members.Select(member => (Member: member, First: queue.TryDequeue(out int first) ? first : -1))
                .Where(hand => hand.First >= 0).ToList();
            var others = hands.Skip(1)
                .Select(hand => new Thread(() => Work(hand.Member, hand.First)) { Name = "gpu-admm blocks" }).ToList();
            others.ForEach(thread => thread.Start());
            Work(hands[0].Member, hands[0].First);
            others.ForEach(thread => thread.Join());
        }
        error?.Throw();

        void Work(Member member, int block)
        {
            try
            {
                using IBlockSolver solver = open(member.Device);
                do
                {
                    stop.Token.ThrowIfCancellationRequested();
                    solver.Solve(block, stop.Token);
                    block = -1;
                    lock (gate)
                    {
                        Used.Add(member.Device.Id);
                        solved();
                    }
                }
                while (queue.TryDequeue(out int next) && (block = next) >= 0);
            }
            catch (Exception failure)
            {
                if (failure is not DeviceException || !Retire(member, failure))
                {
                    Interlocked.CompareExchange(ref error, ExceptionDispatchInfo.Capture(failure), null);
                    stop.Cancel();
                }
                else if (block >= 0)
                {
                    queue.Enqueue(block);
                }
            }
        }
    }

    /// <summary>False for the last device, whose failure is the job's.</summary>
    private bool Retire(Member member, Exception failure)
    {
        lock (gate)
        {
            if (member.MayFallBack)
            {
                members.Add(new(Device.Cpu with { Threads = member.Device.Threads }, MayFallBack: false));
            }
            if (members.Count == 1)
            {
                return false;
            }
            members.Remove(member);
            string heirs = string.Join(", ", members.Select(other => other.Device));
            Warnings.Add($"{member.Device} failed, so its work goes to {heirs}: {failure.Message}");
            return true;
        }
    }

    private sealed record Member(Device Device, bool MayFallBack);
}
