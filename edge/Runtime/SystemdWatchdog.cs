using System.Net.Sockets;
using Edge.Series;
using Microsoft.Extensions.Hosting.Systemd;

namespace Edge.Runtime;

/// <summary>Tells systemd that the service is ready, alive or stopping. Outside systemd it does nothing.</summary>
internal sealed class SystemdWatchdog(TimeProvider clock)
{
    // Far inside the unit's WatchdogSec, and yet not at each poll of a fast site.
    private static readonly TimeSpan BetweenFeeds = TimeSpan.FromSeconds(0.4);

    private readonly SystemdNotifier systemd = new();
    private TimeSpan fedAt;

    public void SayReady() => systemd.Notify(ServiceState.Ready);

    public void SayStopping() => systemd.Notify(ServiceState.Stopping);

    public void Feed()
    {
        if (!systemd.IsEnabled || clock.Uptime() - fedAt < BetweenFeeds)
            return;
        fedAt = clock.Uptime();
        try
        {
            systemd.Notify(new("WATCHDOG=1"));
        }
        catch (SocketException)
        {
            // Unfed, systemd ends us, which is the right outcome.
        }
    }
}
