using Edge.Control;
using Edge.Cycles;
using Edge.Hardware.Files;
using Edge.Reporting;
using Edge.Resources;
using Edge.Series;
using Edge.Site;

namespace Edge.Simulation;

internal enum Mode { None, BatteryOnly, Coordinated }

/// <summary>The real controller and supervisor against the simulated plant, one interval after another, as fast as it goes.</summary>
internal sealed class Replay
{
    // An interval is shown as limited if PV had a limit for most of it.
    private const double LimitedShare = 0.5;

    private readonly SiteConfig site;
    private readonly Measured measured;
    private readonly Mode mode;
    private readonly TimeSpan step;
    private readonly Cycle cycle;
    private readonly double?[] idleKw;
    private DateTime steppedUntil;
    private int loadHint = -1, pvHint = -1, coordinations;

    /// <param name="plantStep">By default, <see cref="StepFor"/>.</param>
    public Replay(SiteConfig site, Measured measured, Mode mode, TimeSpan? plantStep = null)
    {
        if (site.Agents.Count > 0)
            throw new InputException(
                $"{site.File}: {site.Agents[0].Name} is an agent's, so nothing here describes it. "
                    + "To replay, give its keys in place of agent = true.");
        // A replay has no device to protect, and a feeder's size is not in doubt.
        site = site with
        {
            Control = site.Control with { DryRun = false },
            Meter = new() { Delay = site.Meter.Delay },
            Mqtt = null,
            Http = null,
            Plants =
                [.. site.Plants.Select(plant => mode == Mode.Coordinated ? plant : plant with { Curtailable = false, FallbackKw = null })],
        };
        this.site = site;
        this.measured = measured;
        this.mode = mode;
        step = plantStep ?? StepFor(site.Control);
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
        double? planKw = schedule.Plan.Mean(start, end);
        if ((planKw is null && !site.RunsForBill) || measured.LoadKw.Mean(start, end) is not { } loadKw)
            return null;
        if (!measured.PvAvailableKw.IsEmpty && measured.PvAvailableKw.Mean(start, end) is null)
            return null;

        if (mode == Mode.None)
            SpreadLoadsEvenly(start);
        double flexibleKw = 0, batteryKw = 0, pvKw = 0, availableKw = 0, limitKw = 0;
        double weight = step / site.Control.Interval;
        int limitedSteps = 0;
        for (DateTime time = start; time < end; time += step)
        {
            if (mode != Mode.None && time == steppedUntil && time.Floor(site.Control.Poll) == time)
                Poll(time, schedule);
            StepPlant(time);
            flexibleKw += Plant.FlexibleKw;
            batteryKw += Plant.BatteryKw;
            pvKw += Plant.PvKw;
            availableKw += Plant.PvAvailableKw;
            if (Plant.PvLimitKw is { } stepLimitKw)
            {
                limitKw += stepLimitKw;
                limitedSteps++;
            }
            for (int b = 0; b < Plant.Batteries.Length; b++)
                Statistics.AddSoc(Plant.Batteries[b].SocPct, site.Batteries[b].SocAt(steppedUntil));
            Stepped?.Invoke(steppedUntil);
        }
        double gridKw = loadKw + (weight * (flexibleKw + batteryKw - pvKw));
        Statistics.AddGridExcess(start, site.GridKwAhead(start, start, end, loadKw - (weight * pvKw)).Excess(gridKw));
        return new(start, planKw, gridKw, loadKw, weight * batteryKw, weight * pvKw, weight * availableKw, Plant.SocPct)
        {
            PvLimitKw = limitedSteps * weight >= LimitedShare ? limitKw / limitedSteps : null,
            FlexibleKw = site.Loads.Count > 0 ? weight * flexibleKw : null,
            SocLimitsPct = IntervalRecord.LimitsOf(site, end),
        };
    }

    // With no control, a flexible load takes its energy evenly.
    private void SpreadLoadsEvenly(DateTime start)
    {
        foreach (LoadEntry load in site.Loads)
            idleKw[site.SlotOf(load)] = load.EvenKw(start, site);
    }

    private void StepPlant(DateTime time)
    {
        double loadKw = measured.LoadKw.Mean(time, time + step, ref loadHint)!.Value;
        double pvAvailableKw = measured.PvAvailableKw.Mean(time, time + step, ref pvHint) ?? 0;
        bool isIdle = mode == Mode.None || cycle.Snapshot.Time + site.Lease <= time;
        Plant.Step(loadKw, pvAvailableKw, isIdle ? idleKw : cycle.CommandsKw);
        steppedUntil = time + step;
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
        foreach (Delivery? delivery in cycle.Proposal.Deliveries)
        {
            if (delivery?.Lack is { } lack)
                Statistics.Add(time, lack);
        }
    }
}
