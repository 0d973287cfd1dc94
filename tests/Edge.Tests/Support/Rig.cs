using Edge.Cycles;
using Edge.Observing;
using Edge.Safety;
using Edge.Simulation;

namespace Edge.Tests.Support;

/// <summary>The real cycle on the simulated plant, second by second, with a hook at every joint.</summary>
internal sealed class Rig
{
    private readonly Setpoints proposal;
    private readonly TimeSpan[] writtenAt;
    private Controller controller;

    /// <summary>The supervisor and its screen may be told another site than the real one, which is how they are sabotaged.</summary>
    public Rig(SiteConfig site, SiteConfig? supervised = null, Memory? memory = null)
    {
        Site = site;
        Plant = new(site, TimeSpan.FromSeconds(1));
        controller = new(site, TimeProvider.System);
        Cycle = new(supervised ?? site, Propose, memory ?? new(), earliest: Story.Start.AddDays(-100));
        int slots = site.Entries.Count;
        proposal = new(slots);
        HeldKw = new double?[slots];
        writtenAt = new TimeSpan[slots];
    }

    public SiteConfig Site { get; }

    public Plant Plant { get; }

    public Cycle Cycle { get; }

    public Setpoints Proposal => proposal;

    /// <summary>The setpoint that each device holds.</summary>
    public double?[] HeldKw { get; }

    public TimeSpan Uptime { get; private set; }

    public TimeSpan ClockError { get; set; }

    public DateTime Time => Story.Start + Uptime + ClockError;

    public Schedule Schedule { get; set; } = Schedule.Empty with
    {
        Plan = new([new(Story.Start.AddYears(-1), Story.Start.AddYears(1), 100)]),
    };

    public double LoadKw { get; set; } = 160;

    public double SunKw { get; set; }

    public bool EmergencyStop { get; set; }

    public ulong Contacts { get; set; }

    public bool ControllerHung { get; set; }

    /// <summary>What a slot's reading becomes on its way. Null is no answer.</summary>
    public Func<int, Reading, Reading?> Reads { get; set; } = (_, reading) => reading;

    public Func<int, bool> WritesFail { get; set; } = _ => false;

    /// <summary>What a device does with the setpoint that it holds.</summary>
    public Func<int, double?, double?> Obeys { get; set; } = (_, kw) => kw;

    public Action<Setpoints>? Tamper { get; set; }

    public Verdict Verdict => Cycle.Verdict;

    public Rig Run(int seconds)
    {
        Span<double?> actedKw = stackalloc double?[HeldKw.Length];
        for (int i = 0; i < seconds; i++)
        {
            for (int slot = 0; slot < HeldKw.Length; slot++)
                actedKw[slot] = Obeys(slot, Uptime - writtenAt[slot] < Site.Safety.Revert ? HeldKw[slot] : null);
            Plant.Step(LoadKw, SunKw, actedKw);
            Uptime += TimeSpan.FromSeconds(1);
            Poll();
        }
        return this;
    }

    /// <summary>Runs until a condition holds, and returns the seconds that it took.</summary>
    public int RunUntil(Func<Rig, bool> condition, int atMost = 600)
    {
        int seconds = 0;
        for (; !condition(this); Run(1))
            Assert.True(seconds++ < atMost, $"still {Verdict.State} after {atMost} s: {Verdict.Reason}");
        return seconds;
    }

    public void Restart(Memory memory) =>
        controller = new(Site, TimeProvider.System, mark: memory.Mark, deliveries: memory.Deliveries, billSoFar: memory.Bill);

    public void Order(Ask ask, double powerKw = 0, double seconds = 0) => Cycle.Obey(new(ask, powerKw, seconds), Uptime, EmergencyStop);

    private Setpoints Propose(Snapshot snapshot, Schedule schedule, ReadOnlySpan<double?> sentKw)
    {
        if (!ControllerHung)
            proposal.CopyFrom(controller.Step(snapshot, schedule, sentKw));
        Tamper?.Invoke(proposal);
        return proposal;
    }

    private void Poll()
    {
        for (int slot = 0; slot < HeldKw.Length; slot++)
        {
            if (Reads(slot, Plant.ReadingOf(slot)) is { } reading)
                Cycle.Readings.Offer(slot, reading, Uptime);
            else
                Cycle.Readings.ReadFailed(slot, "no answer");
        }
        Cycle.Step(Time, Uptime, Schedule, EmergencyStop, Contacts);
        for (int slot = 1; slot < HeldKw.Length; slot++)
        {
            Cycle.Readings.Commanded(slot, WritesFail(slot) ? "no answer" : null, Uptime);
            if (!WritesFail(slot))
                (HeldKw[slot], writtenAt[slot]) = (Cycle.CommandsKw[slot], Uptime);
        }
    }
}
