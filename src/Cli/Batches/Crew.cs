using System.Runtime.ExceptionServices;

namespace GpuAdmm.Cli;

/// <summary>Runs jobs on a few threads, so that one is read and another written while a third holds the device.</summary>
internal static class Crew
{
    /// <summary>Starts the jobs in order, and delivers their results in order, one at a time.</summary>
    /// <remarks>After an exception no job starts, but every finished one is still delivered before it is thrown again.</remarks>
    public static void Run<TResult>(int jobs, int threads, Func<int, TResult> work, Action<TResult> deliver) where TResult : class
    {
        var results = new TResult?[jobs];
        int started = -1, delivered = 0;
        ExceptionDispatchInfo? failure = null;

        var helpers = new Thread[Math.Max(0, Math.Min(threads, jobs) - 1)];
        for (int i = 0; i < helpers.Length; i++)
        {
            (helpers[i] = new Thread(Work)).Start();
        }
        Work();
        Array.ForEach(helpers, helper => helper.Join());
        Deliver(skipGaps: true);
        failure?.Throw();

        void Work()
        {
            try
            {
                while (Volatile.Read(ref failure) is null && Interlocked.Increment(ref started) is var job && job < jobs)
                {
                    Volatile.Write(ref results[job], work(job));
                    Deliver(skipGaps: false);
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
            }
        }

        void Deliver(bool skipGaps)
        {
            lock (results)
            {
                while (delivered < jobs && (skipGaps || results[delivered] is not null))
                {
                    if (results[delivered++] is { } result)
                    {
                        deliver(result);
                    }
                }
            }
        }
    }
}
