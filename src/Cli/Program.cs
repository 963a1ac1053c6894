using System.Runtime.InteropServices;
using GpuAdmm.Cli;

Rehearsal.StartFor(args);

using var stop = new CancellationTokenSource();
int signalled = ExitCode.Interrupted;
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);

int code = Tool.Run(args, Terminal.OfProcess(), stop.Token);
return code == ExitCode.Interrupted ? signalled : code;

// The first signal lets the run tidy up. A second one ends the process at once.
void Stop(PosixSignalContext context)
{
    context.Cancel = !stop.IsCancellationRequested;
    signalled = context.Signal == PosixSignal.SIGTERM ? ExitCode.Terminated : ExitCode.Interrupted;
    stop.Cancel();
}
