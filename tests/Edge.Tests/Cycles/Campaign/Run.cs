using Edge.Cycles;
using Edge.Observing;
using Edge.Safety;

namespace Edge.Tests.Cycles.Campaign;

/// <summary>Plays a tale: the world, the real cycle and an operator, second by second, with the judges looking on.</summary>
internal sealed class Run
{
    private const int OperatorComesAfterS = 30;
    private const string NoAnswer = "no answer";

    private readonly World world;
    private readonly Controller controller;
    private readonly Cycle cycle;
    private readonly Schedule plan;
    private readonly Setpoints proposal;
    private readonly Judge judge;
    private int waitedS;

    /// <param name="sabotage">Makes the site that the cycle is told. The controller is always told the one that is declared.</param>
    public Run(Tale tale, Func<SiteConfig, SiteConfig>? sabotage = null)
    {
        SiteConfig site = Papers.Declared(tale);
        world = new(tale, site);
        plan = Papers.Plan(tale);
        controller = new(site, TimeProvider.System, agents: Papers.Agents(tale, site));
        cycle = new(sabotage?.Invoke(site) ?? site, Propose, new Memory(), earliest: Story.Start.AddDays(-100));
        proposal = new(site.Entries.Count);
        judge = new(world);
    }

    private TimeSpan Uptime => TimeSpan.FromTicks(world.Second * TimeSpan.TicksPerSecond);

    private bool IsStopPressed => world.Now.Has(What.EmergencyStop);

    public Tally Play(TextWriter? trace = null)
    {
        while (world.Second < world.Tale.LengthS)
        {
            world.Step();
            Read();
            DateTime time = Story.Start.AddTicks(world.ClockS * TimeSpan.TicksPerSecond);
            if (world.Now.Has(What.ClockBack))
                time = time.AddDays(-400);
            cycle.Step(time, Uptime, world.Now.Has(What.NoPlan) ? Schedule.Empty : plan, IsStopPressed, world.IsLimited ? 1UL : 0);
            Operate();
            Write();
            judge.Look(cycle.Verdict.State);
            trace?.WriteLine(TraceLine());
        }
        return judge.Tally;
    }

    private Setpoints Propose(Snapshot snapshot, Schedule schedule, ReadOnlySpan<double?> sentKw)
    {
        if (!world.Now.Has(What.ControllerHung))
            proposal.CopyFrom(controller.Step(snapshot, schedule, sentKw));
        if (world.Now.Has(What.ControllerWild))
            proposal.Kw.AsSpan(1).Fill(world.WildKw);
        if (world.Now.Has(What.ControllerNaN))
            proposal.Kw[1] = double.NaN;
        return proposal;
    }

    private void Read()
    {
        Reading meter = world.MeterReading();
        if (world.AtMeter.Has(What.Silent))
            cycle.Readings.ReadFailed(0, NoAnswer);
        else
            cycle.Readings.Offer(0, meter, Uptime);
        foreach (Actor actor in world.Actors)
        {
            if (actor.Now == What.Nothing)
                cycle.Readings.Offer(actor.Slot, actor.Model.Reading, Uptime);
            else if (actor.Now.Has(What.Silent))
                cycle.Readings.ReadFailed(actor.Slot, NoAnswer);
            else
                cycle.Readings.Offer(actor.Slot, TroubledReading(actor), Uptime);
        }
    }

    private static Reading TroubledReading(Actor actor)
    {
        Reading reading = actor.Model.Reading with
        {
            Alarm = actor.Now.Has(What.Alarm) ? "too hot" : null,
            ChargeLimitKw = actor.ChargeLimitKw,
            DischargeLimitKw = actor.DischargeLimitKw,
        };
        // An agent screens its own devices, and passes on no garbage.
        What spoiler = actor.Drawn.IsBehindAgent ? What.ReadsNaN : actor.Now;
        return actor.Now.Has(What.Unread) ? Actor.Spoil(reading, spoiler) : reading;
    }

    private void Operate()
    {
        bool isStopped = cycle.Verdict.State == State.Stopped;
        if (world.Ended.Has(What.Hold))
            cycle.Obey(Orders.Auto, Uptime, IsStopPressed);
        if (world.Began.Has(What.Hold))
            cycle.Obey(Orders.Hold, Uptime, IsStopPressed);
        if (world.Began.Has(What.Manual) && !isStopped)
            cycle.Obey(new(Ask.Manual, world.Manual!.Size, world.Manual.ForS), Uptime, IsStopPressed);

        bool hasCauseGone = !world.Now.Has(What.EmergencyStop | What.Lies | What.Disobeys);
        waitedS = isStopped && hasCauseGone ? waitedS + 1 : 0;
        if (waitedS >= OperatorComesAfterS)
        {
            cycle.Obey(Orders.Acknowledge, Uptime);
            waitedS = 0;
        }
    }

    private void Write()
    {
        ReadOnlySpan<double?> commandsKw = cycle.CommandsKw;
        foreach (Actor actor in world.Actors)
            cycle.Readings.Commanded(actor.Slot, actor.Take(commandsKw[actor.Slot], world.Second) ? null : NoAnswer, Uptime);
        world.IsEnableLineUp = cycle.IsEnableLineUp;
        world.IsStopped = cycle.Verdict.State == State.Stopped;
    }

    private string TraceLine()
    {
        string Resource(Actor actor) => $"{actor.Drawn.Name} {proposal.Kw[actor.Slot],6:0.0} >{actor.HeldKw,6:0.0} "
            + $"={actor.PowerKw,6:0.0}{actor.Battery?.SocPct: 0.00' %'} {cycle.Decisions[actor.Slot].BoundBy}";
        return $"{world.Second,4} s | grid {world.Plant.GridKw,7:0.0} meter {cycle.Snapshot.Meter.Reading.PowerKw,7:0.0} "
            + $"load {world.LoadKw,4:0} taken for {cycle.Snapshot.Load.Kw,4:0} lag {cycle.Snapshot.Load.LongestLagPolls,2} "
            + $"sun {world.Plant.PvAvailableKw,3:0} plan {proposal.State.PlanKw,4:0} | "
            + $"{string.Join(" | ", world.Actors.Select(Resource))} | {cycle.Verdict.State} {cycle.Verdict.Cause} {cycle.Verdict.Device}"
            + $"{(world.IsEnableLineUp ? "" : " line down")} | calm {judge.CalmS} s{(world.Now == What.Nothing ? "" : $" | {world.Now}")}";
    }

    private static class Orders
    {
        public static readonly Order Auto = new(Ask.Auto), Hold = new(Ask.Hold), Acknowledge = new(Ask.Acknowledge);
    }
}
