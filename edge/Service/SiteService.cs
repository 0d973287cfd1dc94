using System.Runtime.InteropServices;
using Edge.Alarming;
using Edge.Cycles;
using Edge.Diagnostics;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.History;
using Edge.Runtime;
using Edge.Series;
using Edge.StateFiles;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Edge.Service;

/// <summary>Starts and stops the parts that last as long as the process, and swaps the <see cref="RunningSite"/> at a reload.</summary>
internal sealed class SiteService : IHostedService, IDisposable
{
    private static readonly TimeSpan MachinePeriod = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan FilePeriod = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan PlanningPeriod = TimeSpan.FromSeconds(2);

    // A card that hangs must not keep the process from ending.
    private static readonly TimeSpan LastWritePatience = TimeSpan.FromSeconds(2);

    private readonly StateFolder folder;
    private readonly MemoryFile memoryFile;
    private readonly EnergyCounter counter;
    private readonly TimeProvider clock;
    private readonly ILogger log;
    private readonly Alarms alarms = new();
    private readonly StatusBoard board;
    private readonly Recorder recorder;
    private readonly SystemdWatchdog watchdog;
    private readonly SideJobs jobs;
    private readonly CancellationTokenSource stopping = new();
    private readonly Lock switching = new();
    private LoadedSite inForce;
    private RunningSite? running;
    private PosixSignalRegistration? reloadSignal;

    /// <param name="refusal">Why the site file itself was not taken, if this is its last good version.</param>
    public SiteService(LoadedSite loaded, TimeProvider clock, ILogger log, string? refusal = null)
    {
        if (refusal is not null)
            alarms.Set(AlarmKind.SiteFile, $"{refusal} The last good site file is in force.");
        this.clock = clock;
        this.log = log;
        inForce = loaded;
        folder = new(loaded.Site.StateDir);
        memoryFile = new(folder.Memory);
        counter = new(folder.Energy);
        board = new(alarms, clock);
        recorder = new(folder.History, alarms, log.Warn);
        watchdog = new(clock);
        jobs = new(alarms, clock, stopping.Token);
    }

    /// <summary>Whether a device could not be told to rest at the end.</summary>
    public bool LeftUnsafe { get; private set; }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        reloadSignal = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            Reload();
        });
        StartJournal();
        StartRecording();
        lock (switching)
            Begin(MemoryFile.Load(folder.Memory, log.Warn));

        var desk = new OrderDesk(board, () => running?.Loop, Reload);
        void Listen() =>
            alarms.Guard(AlarmKind.Socket, () => _ = ControlSocket.Serve(ControlSocket.Listen(folder), desk.Answer, stopping.Token));
        Listen();
        jobs.Every(MachinePeriod, () =>
        {
            alarms.Set(AlarmKind.TimeSync, Machine.TimeSyncFault);
            alarms.Set(AlarmKind.Disk, Machine.DiskFault(folder.Path));
            if (alarms.Has(AlarmKind.Socket))
                Listen();
        });
        jobs.Every(FilePeriod, () => running?.RefreshFiles());
        jobs.Every(PlanningPeriod, () =>
        {
            if (board.Latest is { } frame)
                running?.PlanAhead(frame);
        });
        watchdog.SayReady();
        return Task.CompletedTask;
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        lock (switching)
            End();
        watchdog.SayStopping();
        log.Info(LastWords());
        await stopping.CancelAsync();
        // A socket that stays tells edge failsafe that a device may still be running.
        if (!LeftUnsafe)
            alarms.Guard(AlarmKind.StateFolder, () => File.Delete(folder.Socket));
        Task recorded = jobs.Finish().ContinueWith(_ => FinishRecording(), TaskScheduler.Default);
        await Task.WhenAny(recorded, Task.Delay(LastWritePatience, CancellationToken.None));
    }

    public void Dispose()
    {
        reloadSignal?.Dispose();
        End();
        stopping.Dispose();
    }

    private void StartJournal()
    {
        var journal = new Journal(alarms, entry =>
        {
            log.Write(entry.Level, entry.Text);
            recorder.Note(batch => batch.Events.Add(entry));
        });
        jobs.ForEachFrame(frame =>
        {
            journal.Observe(frame);
            running?.Announce(frame);
        });
    }

    private void StartRecording()
    {
        jobs.ForEachFrame(frame =>
        {
            DateTime interval = frame.Time.Floor(frame.Site.Control.Interval);
            if (memoryFile.IsBehind(frame.Memory, interval))
                alarms.Guard(AlarmKind.StateFolder, () => memoryFile.Save(frame.Memory, interval));
            if (counter.Add(frame))
                alarms.Guard(AlarmKind.StateFolder, counter.Store);
            recorder.Observe(frame);
        });
    }

    private void FinishRecording()
    {
        if (board.Latest is { } frame && !memoryFile.Holds(frame.Memory))
            alarms.Guard(AlarmKind.StateFolder, () => memoryFile.Save(frame.Memory));
        alarms.Guard(AlarmKind.StateFolder, counter.Store);
        recorder.Dispose();
    }

    /// <summary>Applies the site file anew if it is valid, and otherwise keeps the one in force and returns why.</summary>
    private string? Reload()
    {
        lock (switching)
        {
            if (running is null)
                return "the controller is stopping";
            LoadedSite old = inForce;
            string path = old.Copy.Path;
            try
            {
                LoadedSite next = LoadedSite.ForRun(path, old.Site.IsAgent);
                if (next.Site.StateDir != old.Site.StateDir)
                    throw new InputException($"{path}: state_dir cannot change while running. Restart the service.");
                alarms.Set(AlarmKind.SiteFile, null);
                if (!next.Copy.Files.SequenceEqual(old.Copy.Files))
                    Switch(next);
                log.Info($"reloaded {path}");
                return null;
            }
            catch (Exception e) when (e is InputException or DeviceException)
            {
                alarms.Set(AlarmKind.SiteFile, $"{e.Message} The reload was refused, and the old site file stays in force.");
                if (running is null)
                    Switch(old);
                return e.Message;
            }
        }
    }

    private void Switch(LoadedSite next)
    {
        End();
        Array.ForEach(RunningSite.OwnAlarms, kind => alarms.Set(kind, null));
        inForce = next;
        Begin(board.Latest?.Memory ?? MemoryFile.Load(folder.Memory));
    }

    private void Begin(Memory memory)
    {
        alarms.Guard(AlarmKind.StateFolder, () => inForce.Copy.Keep(folder));
        var outputs = new LoopOutputs(Publish, watchdog.Feed);
        running = new(inForce.Site, memory, new(clock, alarms, board, recorder, log.Info, outputs));
    }

    private void End()
    {
        RunningSite? ending = Interlocked.Exchange(ref running, null);
        if (ending is null)
            return;
        ending.Dispose();
        foreach (string failure in ending.Loop.Unreached)
            log.Write(LogLevel.Error, $"could not be put at its fallback: {failure}");
        LeftUnsafe = ending.Loop.Unreached.Count > 0;
    }

    private void Publish(Frame frame)
    {
        frame = frame with { Energies = counter.Shown };
        board.Show(frame);
        jobs.Publish(frame);
    }

    private string LastWords()
    {
        if (LeftUnsafe)
            return "stopped";
        return inForce.Site.Control.DryRun ? "stopped, having written to no device" : "stopped, with every device at its fallback";
    }
}
