namespace GpuAdmm.Cli;

/// <summary>A device, and the plan last made for it. One thread at a time holds it.</summary>
internal sealed class Station(Device device) : IDisposable
{
    private IDisposable? plan;

    public Device Device => device;

    /// <summary>The last plan if it fits, or a new one in its place.</summary>
    public TPlan Plan<TPlan>(Func<TPlan, bool> fits, Func<TPlan> create) where TPlan : class, IDisposable
    {
        if (plan is not TPlan last || !fits(last))
        {
            Dispose();
            plan = create();
        }
        return (TPlan)plan;
    }

    public void Dispose()
    {
        IDisposable? old = plan;
        plan = null;
        old?.Dispose();
    }
}

/// <summary>Lends the devices of a run to its jobs, and passes the work of one that fails to the others.</summary>
internal sealed class DevicePool : IDisposable
{
    private readonly List<Station> idle = [];
    private readonly SemaphoreSlim available;
    private readonly Terminal terminal;
    private int working;

    public DevicePool(Device[] devices, Terminal terminal)
    {
        idle.AddRange(Array.ConvertAll(devices, device => new Station(device)));
        (available, working, this.terminal) = (new(devices.Length), devices.Length, terminal);
    }

    /// <summary>
    /// Waits for a device and runs the work on it. If the device fails it is retired, and the work is called again with another.
    /// The last device is never retired: its failure is the job's.
    /// </summary>
    public void Run(Action<Station> work, CancellationToken cancellationToken)
    {
        while (true)
        {
            Station? station = Take(cancellationToken);
            try
            {
                work(station);
                return;
            }
            catch (DeviceException failure)
            {
                station.Dispose();
                if (!Retire())
                {
                    throw;
                }
                terminal.Warn($"{station.Device.Id} failed, so its work goes to the other devices: {failure.Message}");
                station = null;
            }
            finally
            {
                Return(station);
            }
        }
    }

    public void Dispose()
    {
        idle.ForEach(station => station.Dispose());
        available.Dispose();
    }

    private Station Take(CancellationToken cancellationToken)
    {
        available.Wait(cancellationToken);
        lock (idle)
        {
            Station station = idle[0];
            idle.RemoveAt(0);
            return station;
        }
    }

    private void Return(Station? station)
    {
        if (station is not null)
        {
            lock (idle)
            {
                idle.Add(station);
            }
            available.Release();
        }
    }

    private bool Retire()
    {
        lock (idle)
        {
            return working > 1 && --working > 0;
        }
    }
}
