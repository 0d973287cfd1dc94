using Edge.Guarding;
using Edge.Hardware.Devices;
using Edge.Site;
using Edge.Trust;

namespace Edge.Safety;

/// <summary>Who proposes the setpoints. That is all that the state chooses: every proposal then passes the same guard.</summary>
internal enum Proposer { Tracker, Operator, Fallback, Rest }

/// <summary>The cap that PV or a load had before a hold or a stop.</summary>
internal sealed record KeptCap(string Name, double Kw);

/// <summary>Each resource's proposal, from whoever proposes.</summary>
internal sealed class Proposals(SiteConfig site)
{
    private readonly Entry[] entries = [.. site.Entries];
    private readonly Wish[] wishes = new Wish[site.Entries.Count];
    private readonly double batteriesRatedKw = site.Batteries.Sum(battery => battery.PowerKw);
    private readonly double loadsRatedKw = site.Loads.Sum(load => load.RatedKw);
    private readonly double curtailableKw = site.Plants.Sum(plant => plant.TakesSetpoint ? plant.RatedKw : 0);
    private readonly double uncurtailableKw = site.Plants.Sum(plant => plant.TakesSetpoint ? 0 : plant.RatedKw);

    // By slot: the last setpoints outside an operator's hold or a stop.
    private readonly double?[] beforeRestKw = [.. site.Entries.Select(entry => entry.RestKw)];

    public static Proposer ProposerIn(State state) => state switch
    {
        State.Automatic or State.Degraded => Proposer.Tracker,
        State.Manual => Proposer.Operator,
        State.Fallback => Proposer.Fallback,
        _ => Proposer.Rest,
    };

    /// <summary>Notes what was sent, so that a later hold or stop frees nothing.</summary>
    public void NoteSent(Verdict verdict, ReadOnlySpan<double?> sentKw)
    {
        // The hold of edge failsafe sets caps of its own.
        if (ProposerIn(verdict.State) != Proposer.Rest || verdict.Cause == Cause.Failsafe)
            sentKw.CopyTo(beforeRestKw);
    }

    /// <summary>The caps that must outlive a reload or a restart in this state. Null if it keeps none.</summary>
    public KeptCap[]? KeptCaps(State state)
    {
        if (ProposerIn(state) != Proposer.Rest)
            return null;
        List<KeptCap> caps = [];
        for (int slot = 1; slot < entries.Length; slot++)
        {
            if (entries[slot].Role != Role.Battery && beforeRestKw[slot] is { } capKw)
                caps.Add(new(entries[slot].Name, capKw));
        }
        return [.. caps];
    }

    public void Recall(KeptCap[] caps)
    {
        for (int slot = 1; slot < entries.Length; slot++)
            beforeRestKw[slot] = Array.Find(caps, cap => cap.Name == entries[slot].Name)?.Kw ?? beforeRestKw[slot];
    }

    /// <summary>By slot.</summary>
    public ReadOnlySpan<Wish> For(Verdict verdict, Situation now, bool hasMeter, double manualKw)
    {
        for (int slot = 1; slot < entries.Length; slot++)
        {
            Proposer proposer = ProposerIn(verdict.State);
            if (proposer == Proposer.Tracker && now.Proposal.Unled[slot])
                proposer = Proposer.Fallback;

            if (!now.Snapshot.Inputs[slot].IsGood)
                wishes[slot] = ForUnread(slot, proposer, now, hasMeter, verdict.Cause);
            else if (entries[slot].Role == Role.Battery)
                wishes[slot] = ForBattery(slot, proposer, now, hasMeter, manualKw);
            else
                wishes[slot] = ForCapped(slot, proposer, now, hasMeter, verdict.Cause);
        }
        return wishes;
    }

    /// <summary>
    /// It may still take commands, so a hold or a stop must not free it. With a meter it takes no share of a moving limit, since the
    /// guard could not order that move with the others.
    /// </summary>
    private Wish ForUnread(int slot, Proposer proposer, Situation now, bool hasMeter, Cause cause)
    {
        Wish wish = new(hasMeter ? entries[slot].RestKw : UnwatchedKw(entries[slot], now.Snapshot.Moving));
        bool isKept = proposer == Proposer.Rest && cause != Cause.Failsafe && entries[slot].Role != Role.Battery;
        return isKept ? wish with { AtMostKw = beforeRestKw[slot], KeptBy = Limit.Stop } : wish;
    }

    private Wish ForBattery(int slot, Proposer proposer, Situation now, bool hasMeter, double manualKw)
    {
        Entry entry = entries[slot];
        // A hold is back in force when a manual power falls back, and so is a coordinator's when its agent does.
        bool isHeld = now.HeldBy is not null || now.Proposal.MustRest;
        // A plan that ends may leave a battery outside a coming SOC limit. The way back needs only the connection's room and the time.
        bool canGoBack = hasMeter && now.WrongClock() is null;
        return proposer switch
        {
            Proposer.Tracker => new(now.Proposal.Kw[slot] ?? 0) { LooksAhead = true },
            Proposer.Operator => new(entry is BatteryEntry ? manualKw * entry.RatedKw / batteriesRatedKw : null),
            Proposer.Fallback when !isHeld && now.IsMeterTried => new(0),
            Proposer.Fallback when !isHeld => new((entry as BatteryEntry)?.FallbackKw) { GoesBack = canGoBack },
            _ => new(entry.RestKw) { MustRest = true },
        };
    }

    /// <summary>Without a meter, each takes its share by rating of a moving limit too, whatever its <c>fallback_kw</c>.</summary>
    private double? UnwatchedKw(Entry entry, LimitsInForce moving)
    {
        bool isPv = entry.Role == Role.Pv;
        double limitKw = isPv ? Math.Max(0, -moving.GridKw.Min - uncurtailableKw) : moving.At(netKw: 0).Max;
        if (entry is not CappedEntry { TakesSetpoint: true } || double.IsInfinity(limitKw))
            return entry.RestKw;
        return Reading.Stricter(entry.RestKw, limitKw * entry.RatedKw / (isPv ? curtailableKw : loadsRatedKw));
    }

    private Wish ForCapped(int slot, Proposer proposer, Situation now, bool hasMeter, Cause cause)
    {
        Entry entry = entries[slot];
        // Only a controller that is running knows what a load still needs.
        bool isControlRunning = !now.IsControlStalled && now.Proposal.Failure is null;
        double dueKw = isControlRunning ? now.Proposal.DueKw[slot] : 0;
        double? fallbackKw = hasMeter ? (entry as CappedEntry)?.FallbackKw : UnwatchedKw(entry, now.Snapshot.Moving);
        Wish wish = proposer switch
        {
            Proposer.Tracker => new(now.Proposal.Kw[slot]) { DueKw = dueKw },
            // This leaves the devices as edge failsafe would with no controller.
            Proposer.Rest when cause == Cause.Failsafe => new(hasMeter ? entry.RestKw : fallbackKw),
            Proposer.Rest => new(fallbackKw) { AtMostKw = beforeRestKw[slot], KeptBy = Limit.Stop },
            _ => new(fallbackKw) { DueKw = dueKw },
        };
        // If they took up the room that a trial's step makes, the meter would have nothing to show.
        if (proposer == Proposer.Rest || !hasMeter || now.MeterStanding != Standing.OnTrial)
            return wish;
        return wish with { AtMostKw = beforeRestKw[slot], KeptBy = Limit.MeterTrust, StaysAtMost = proposer == Proposer.Tracker };
    }
}
