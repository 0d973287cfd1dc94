using Edge.Hardware.Devices;
using Edge.Hardware.Emulation;
using Edge.Hardware.Lines;
using Edge.Hardware.Links;
using Edge.Series;
using Edge.Site;
using Edge.SiteFiles;

namespace Edge.Simulation;

/// <summary>The simulated plant in real time, with its devices on their real protocols.</summary>
internal sealed class Bench
{
    // The plant moves several times between polls, so that it looks continuous.
    private const double LongestStepS = 0.1, StepsPerPoll = 4;

    // Further from the clock than this is a jump, and no mere delay.
    private static readonly TimeSpan ClockJump = TimeSpan.FromSeconds(5);

    private readonly IReadOnlyList<Entry> entries;
    private readonly Func<DateTime, (double LoadKw, double PvAvailableKw)> world;
    private readonly TimeProvider clock;
    private readonly (int Slot, EmulatedDevice Device)[] devices;
    private readonly double?[] commandsKw;
    private readonly TimeSpan step;
    private readonly double? meterRatio;

    /// <summary>Each link passes through <paramref name="farEnd"/>, because a serial line has two ends with different names.</summary>
    public Bench(SiteConfig site, Func<DateTime, (double LoadKw, double PvAvailableKw)> world, Func<Link, Link> farEnd, TimeProvider clock)
    {
        // Agents' devices are played beside their own site file, and an agent has no meter.
        site = site with { Agents = [] };
        entries = site.Entries;
        this.world = world;
        this.clock = clock;
        step = TimeSpan.FromSeconds(Math.Min(LongestStepS, site.Control.Poll.TotalSeconds / StepsPerPoll));
        meterRatio = site.Simulation.MeterRatio;
        DeviceSpec Played(DeviceSpec spec) =>
            spec with { Link = farEnd(spec.Link), Invert = spec.Invert && (spec.Role != Role.Meter || meterRatio is null) };
        devices = [.. entries.Where(site.IsOnBus).Select(entry => (site.SlotOf(entry), Emulator.Create(Played(entry.Device!()), clock)))];
        Plant = new(site, step);
        commandsKw = new double?[entries.Count];
    }

    public Plant Plant { get; }

    public IEnumerable<(string Name, DeviceSpec Spec)> Devices => devices.Select(each => (entries[each.Slot].Name, each.Device.Spec));

    /// <summary>Called after each step of the plant, with the time at its end and its length.</summary>
    public Action<DateTime, TimeSpan>? Stepped { get; set; }

    /// <summary>Opens every link, which may throw, and serves until cancelled.</summary>
    public Task Start(CancellationToken stop)
    {
        DateTime time = clock.Now().Floor(step);
        Step(time);
        Task serving = Emulator.Serve(devices.Select(each => each.Device), stop);
        Task stepping = Task.Factory.StartNew(() =>
        {
            for (time += step; !stop.IsCancellationRequested; time += step)
            {
                // After a jump of the clock there is nothing to catch up on.
                if ((time - clock.Now()).Duration() > ClockJump)
                    time = clock.Now().Floor(step);
                new Deadline(time + (step / 2) - clock.Now()).Wait();
                Step(time);
            }
        }, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        return Emulator.AllOrFirstFailure(serving, stepping);
    }

    private void Step(DateTime time)
    {
        foreach ((int slot, EmulatedDevice device) in devices)
        {
            lock (device)
                commandsKw[slot] = device.CommandKw;
        }
        (double loadKw, double pvAvailableKw) = world(time);
        Plant.Step(loadKw, pvAvailableKw, commandsKw);
        double importKwh = Math.Abs(meterRatio ?? 1) * (meterRatio < 0 ? Plant.ExportKwh : Plant.ImportKwh);
        double exportKwh = Math.Abs(meterRatio ?? 1) * (meterRatio < 0 ? Plant.ImportKwh : Plant.ExportKwh);
        foreach ((int slot, EmulatedDevice device) in devices)
        {
            Reading reading = Plant.ReadingOf(slot);
            double powerKw = entries[slot].Role == Role.Bms ? Plant.BatteryOf(slot).PowerKw : reading.PowerKw ?? 0;
            lock (device)
                device.Show(powerKw, reading.SocPct ?? 0, importKwh, exportKwh, reading.IrradianceWM2 ?? 0);
        }
        Stepped?.Invoke(time + step, step);
    }

    /// <summary>The site's measurements, over and over; or else steady sun and a load that wanders around the plan.</summary>
    public static Func<DateTime, (double LoadKw, double PvAvailableKw)> WorldOf(SiteConfig site, Action<string> warn)
    {
        if (site.Simulation.Measured is not null)
        {
            Measured measured = SiteSeries.ReadMeasured(site, warn);
            long length = (measured.LoadKw.End - measured.LoadKw.Start).Ticks;
            return now =>
            {
                DateTime then = measured.LoadKw.Start.AddTicks((((now - measured.LoadKw.Start).Ticks % length) + length) % length);
                return (measured.LoadKw.Mean(then, then.AddTicks(1)) ?? 0, measured.PvAvailableKw.Mean(then, then.AddTicks(1)) ?? 0);
            };
        }
        TimeSeries plan = site.Plan is { } source && File.Exists(source.Path) ? SiteSeries.ReadPlan(source, warn) : TimeSeries.Empty;
        double sunKw = 0.6 * site.Plants.Sum(plant => plant.PeakKw);
        double swingKw = Math.Min(15, 0.1 * site.Batteries.Sum(battery => battery.PowerKw));
        return now =>
        {
            double s = (now - DateTime.UnixEpoch).TotalSeconds;
            double wander = (0.7 * Math.Sin(s / 97)) + (0.3 * Math.Sin(s / 23));
            return ((plan.Mean(now, now.AddTicks(1)) ?? 5 * swingKw) + sunKw + (swingKw * wander), sunKw);
        };
    }
}
