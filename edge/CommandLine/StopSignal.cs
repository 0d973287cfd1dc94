using System.Runtime.InteropServices;

namespace Edge.CommandLine;

/// <summary>Turns Ctrl-C, SIGTERM and any further signals into a cancellation, so that a command can end tidily.</summary>
internal sealed class StopSignal : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;

    public StopSignal(params PosixSignal[] more) =>
        registrations =
            [.. more.Append(PosixSignal.SIGINT).Append(PosixSignal.SIGTERM).Select(signal => PosixSignalRegistration.Create(signal, Stop))];

    public void Raise() => source.Cancel();

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        Array.ForEach(registrations, registration => registration.Dispose());
        source.Dispose();
    }

    private void Stop(PosixSignalContext context)
    {
        context.Cancel = true;
        source.Cancel();
    }
}
