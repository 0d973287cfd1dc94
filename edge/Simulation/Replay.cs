using Edge.Control;
using Edge.Cycles;
using Edge.Hardware.Files;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;

namespace Edge.Simulation;

internal enum Mode { None, BatteryOnly, Coordinated }

/// <summary>The real controller and supervisor against the simulated plant, one interval after another, as fast as it goes.</summary>
internal sealed class Replay
{
    private readonly SiteConfig site;
    private readonly Measured measured;
    private readonly Mode mode;
    private readonly TimeSpan step;
    private readonly Cycle cycle;
    private readonly double?[] idleKw;
    private DateTime steppedUntil;
    private int loadHint = -1, pvHint = -1, coordinations;

    public Replay(SiteConfig site, Measured measured, Mode mode)
    {
        if (site.Agents.Count > 0)
            throw new InputException(
                $"{site.File}: {site.Agents[0].Name} is an agent's, so nothing here describes it. "
                    + "To replay, give its keys in place of agent = true.");
        // A replay has no device to protect, and a feeder's size is not in doubt.
        this.site = site = site with
        {
            Control = site.Control with { DryRun = false },
            Meter = new(),
            Mqtt = null,
            Plants =
                [.. site.Plants.Select(plant => mode == Mode.Coordinated ? plant : plant with { Curtailable = false, FallbackKw = null })],
        };
        (this.measured, this.mode, step) = (measured, mode, StepFor(site.Control));
        Plant = new(site, step);
        cycle = new(site, new Controller(site, TimeProvider.System).Step, new Memory(), earliest: DateTime.MinValue);
        idleKw = new double?[site.Entries.Count];
    }

    public Plant Plant { get; }

    public RunStatistics Statistics { get; } = new();

    /// <summary>Called after each step of the plant, with the time at its end.</summary>
    public Action<DateTime>? Stepped { get; set; }

    /// <summary>A second, or the longest shorter step that fits into a poll and an interval.</summary>
    public static TimeSpan StepFor(ControlSettings control) => new((long)System.Numerics.BigInteger.GreatestCommonDivisor(
        TimeSpan.TicksPerSecond, System.Numerics.BigInteger.GreatestCommonDivisor(control.Poll.Ticks, control.Interval.Ticks)));

    /// <summary>Runs one interval, or returns null if its plan or its measurements have a gap.</summary>
    public IntervalRecord? Run(DateTime start, Schedule schedule)
    {
        DateTime end = start + site.Control.Interval;
        if (schedule.Plan.Mean(start, end) is not { } planKw || measured.LoadKw.Mean(start, end) is not { } loadKw
            || (!measured.PvAvailableKw.IsEmpty && measured.PvAvailableKw.Mean(start, end) is null))
            return null;

        double flexibleKw = 0, batteryKw = 0, pvKw = 0, availableKw = 0, limitKw = 0, weight = step / site.Control.Interval;
        int limitedSteps = 0;
        for (DateTime time = start; time < end; time += step)
        {
            if (mode != Mode.None && time == steppedUntil && time.Floor(site.Control.Poll) == time)
                Poll(time, schedule);
            // With no control, a flexible load takes its energy evenly.
            for (int f = 0; mode == Mode.None && time == start && f < site.Loads.Count; f++)
                idleKw[site.SlotOf(site.Loads[f])] = site.Loads[f].EvenKw(start, site);
            Plant.Step(
                measured.LoadKw.Mean(time, time + step, ref loadHint)!.Value,
                measured.PvAvailableKw.Mean(time, time + step, ref pvHint) ?? 0,
                mode == Mode.None || cycle.Snapshot.Time + site.Lease <= time ? idleKw : cycle.CommandsKw);
            (steppedUntil, flexibleKw) = (time + step, flexibleKw + Plant.FlexibleKw);
            (batteryKw, pvKw, availableKw) = (batteryKw + Plant.BatteryKw, pvKw + Plant.PvKw, availableKw + Plant.PvAvailableKw);
            (limitKw, limitedSteps) =
                Plant.PvLimitKw is { } stepLimitKw ? (limitKw + stepLimitKw, limitedSteps + 1) : (limitKw, limitedSteps);
            for (int b = 0; b < Plant.Batteries.Length; b++)
                Statistics.AddSoc(Plant.Batteries[b].SocPct, site.Batteries[b].SocAt(steppedUntil));
            Stepped?.Invoke(steppedUntil);
        }
        double gridKw = loadKw + (weight * (flexibleKw + batteryKw - pvKw));
        Statistics.AddGridExcess(start, site.GridKw.Excess(gridKw));
        return new(start, planKw, gridKw, loadKw, weight * batteryKw, weight * pvKw, weight * availableKw, Plant.SocPct)
        {
            PvLimitKw = limitedSteps * weight >= 0.5 ? limitKw / limitedSteps : null,
            FlexibleKw = site.Loads.Count > 0 ? weight * flexibleKw : null,
            SocLimitsPct = IntervalRecord.LimitsOf(site, end),
        };
    }

    private void Poll(DateTime time, Schedule schedule)
    {
        TimeSpan uptime = time - DateTime.UnixEpoch;
        for (int slot = 0; slot < idleKw.Length; slot++)
            cycle.Readings.Offer(slot, Plant.ReadingOf(slot), uptime);
        cycle.Step(time, uptime, schedule);

        if (!cycle.Verdict.InControl)
            Statistics.AddFallback(time, cycle.Verdict, site.Control.Poll);
        if (cycle.Proposal.State.Coordination.Number != coordinations)
            Statistics.Add(time, cycle.Proposal.State.Coordination);
        coordinations = cycle.Proposal.State.Coordination.Number;
    }
}
