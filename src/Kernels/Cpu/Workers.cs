using System.Diagnostics;
using System.Runtime.InteropServices;

namespace GpuAdmm.Kernels;

/// <summary>Independent tasks, numbered from 0. The worker's number selects its scratch memory.</summary>
internal interface IJob
{
    void Run(int task, int worker);
}

/// <summary>
/// Persistent threads for passes that last microseconds. Each worker starts on its own share of the tasks, so it meets the
/// same rows in every pass and finds them in its cache. Moving rows between caches costs more than a short wait, so it
/// helps only a worker that is absent or far behind, and from the far end of that share. Nothing is allocated.
/// </summary>
internal static unsafe class Workers
{
    private const int Closed = int.MinValue;

    private static readonly long SpinTicks = Stopwatch.Frequency / 4000;
    private static readonly Share[] Shares = new Share[Environment.ProcessorCount];
    private static readonly object Bell = new();

    private static delegate*<void*, int, int, void> run;
    private static void* job;
    private static int shares, started, owned, generation, sleepers;

    // The helpers inside the current job, plus Closed once no more may enter.
    private static int inside = Closed;

    public static void For<TJob>(int count, int threads, TJob work) where TJob : struct, IJob
    {
        // While another solve has the workers, the cores are busy anyway.
        if (count < 2 || threads < 2 || Interlocked.Exchange(ref owned, 1) == 1)
        {
            for (int task = 0; task < count; task++)
            {
                work.Run(task, 0);
            }
            return;
        }
        run = &Invoke<TJob>;
        job = Unsafe.AsPointer(ref work);
        try
        {
            Open(count, Math.Min(Math.Min(threads, count), Environment.ProcessorCount));
            Drain(0);
        }
        finally
        {
            Close();
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Invoke<TJob>(void* work, int task, int worker) where TJob : struct, IJob =>
        Unsafe.AsRef<TJob>(work).Run(task, worker);

    private static void Open(int count, int threads)
    {
        shares = threads;
        for (long share = 0; share < shares; share++)
        {
            Shares[share].Reset((int)(count * share / shares), (int)(count * (share + 1) / shares));
        }
        Interlocked.Add(ref inside, Closed);
        Interlocked.Increment(ref generation);
        while (started + 1 < shares)
        {
            new Thread(Serve) { IsBackground = true, Name = "gpu-admm worker" }.UnsafeStart(++started);
        }
        if (Volatile.Read(ref sleepers) > 0)
        {
            lock (Bell)
            {
                Monitor.PulseAll(Bell);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Close()
    {
        Interlocked.Or(ref inside, Closed);
        for (int spins = 0; Volatile.Read(ref inside) != Closed; spins++)
        {
            Pause(spins);
        }
        Volatile.Write(ref owned, 0);
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Drain(int worker)
    {
        for (int turn = 0; turn < shares; turn++)
        {
            while (Shares[(worker + turn) % shares].TryTake(asOwner: turn == 0, out int task))
            {
                run(job, task, worker);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Serve(object? number)
    {
        for (int worker = (int)number!, seen = 0; ;)
        {
            seen = AwaitJobAfter(seen);
            if (Interlocked.Increment(ref inside) > 0 && worker < shares)
            {
                Drain(worker);
            }
            Interlocked.Decrement(ref inside);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static int AwaitJobAfter(int seen)
    {
        long deadline = Stopwatch.GetTimestamp() + SpinTicks;
        for (int spins = 0; Volatile.Read(ref generation) == seen && Stopwatch.GetTimestamp() < deadline; spins++)
        {
            Pause(spins);
        }
        if (Volatile.Read(ref generation) == seen)
        {
            lock (Bell)
            {
                Interlocked.Increment(ref sleepers);
                while (Volatile.Read(ref generation) == seen)
                {
                    Monitor.Wait(Bell);
                }
                Interlocked.Decrement(ref sleepers);
            }
        }
        return Volatile.Read(ref generation);
    }

    // Yielding now and then lets the awaited thread run when the machine has more threads than cores.
    [MethodImpl(AggressiveInlining)]
    private static void Pause(int spins)
    {
        if (spins % 128 == 127)
        {
            Thread.Yield();
        }
        else
        {
            Thread.SpinWait(1);
        }
    }

    /// <summary>The tasks left of one share, on cache lines of its own.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private struct Share
    {
        [FieldOffset(128)] private long range;
        [FieldOffset(136)] private int first;
        [FieldOffset(140)] private int reserved;

        public void Reset(int start, int end) =>
            (range, first, reserved) = ((long)end << 32 | (uint)start, start, (end - start) / 3 + 1);

        [MethodImpl(AggressiveInlining)]
        public bool TryTake(bool asOwner, out int task)
        {
            for (long seen = Volatile.Read(ref range); ; seen = Volatile.Read(ref range))
            {
                int next = (int)seen, end = (int)(seen >> 32);
                task = asOwner ? next : end - 1;
                if (end - next <= (asOwner || next == first ? 0 : reserved))
                {
                    return false;
                }
                if (Interlocked.CompareExchange(ref range, asOwner ? seen + 1 : seen - (1L << 32), seen) == seen)
                {
                    return true;
                }
            }
        }
    }
}
