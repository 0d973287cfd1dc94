using Edge.Billing;
using Edge.Control;
using Edge.Guarding;
using Edge.Hardware.Devices;
using Edge.Mqtt;
using Edge.Responding;
using Edge.Safety;
using Edge.Series;
using Edge.Site;

namespace Edge.Cycles;

/// <summary>One poll as it ended. Status, logs and history work from these, and so can never hold up control.</summary>
internal sealed record Frame(SiteConfig Site, DateTime Time, TimeSpan Uptime, Verdict Verdict, ControlState Control, Input[] Inputs,
    double?[] CommandsKw)
{
    public IReadOnlyList<Entry> Entries { get; } = Site.Entries;

    /// <summary>Null at a site without a broker.</summary>
    public BrokerHealth? Mqtt { get; init; }

    /// <summary>By slot. Only those of resources mean anything.</summary>
    public Decision[] Decisions { get; init; } = [.. CommandsKw.Select(kw => new Decision(kw, kw))];

    public string? LedFault { get; init; }

    /// <summary>Null except in the running service.</summary>
    public Energies? Energies { get; init; }

    public LinkHealth[] Links { get; init; } = [];

    public Schedule Schedule { get; init; } = Schedule.Empty;

    public LimitsInForce Moving { get; init; } = LimitsInForce.None;

    /// <summary>What the connection may carry now.</summary>
    public Bounds LimitsKw { get; init; } = Site.GridKw;

    /// <summary>How long after its due time the poll began.</summary>
    public TimeSpan Late { get; init; }

    public TimeSpan? ManualLeft { get; init; }

    /// <summary>What a restart must not forget.</summary>
    public Memory Memory { get; init; } = new();

    public bool InControl => Verdict.InControl && !Site.Control.DryRun;

    public string StateName => Verdict.InControl && Site.Control.DryRun ? "dry-run" : Verdict.State.ToString().ToLowerInvariant();

    public string Reason => Verdict.Cause switch
    {
        Cause.None when Site.Control.DryRun => "computing, but writing to no device",
        Cause.None when Site.IsAgent => "following the coordinator",
        Cause.None when Site.RunsForBill => $"running for the bill: {(Control.Bill?.Motive ?? default).InWords()}",
        _ => Verdict.Reason,
    };

    public double? GridKw => Inputs[0].Reading.PowerKw;

    public double? BatteryKw => Total(Role.Battery, slot => Inputs[slot].Reading.PowerKw);

    public double? PvKw => Total(Role.Pv, slot => Inputs[slot].Reading.PowerKw);

    public double? FlexibleKw => Total(Role.Load, slot => Inputs[slot].Reading.PowerKw);

    public double? PvLimitKw =>
        Total(Role.Pv, slot => CommandsKw[slot]) is null ? null : Total(Role.Pv, slot => CommandsKw[slot] ?? Inputs[slot].Reading.PowerKw);

    /// <summary>A resource that cannot be read counts as load.</summary>
    public double? LoadKw => GridKw - (BatteryKw ?? 0) - (FlexibleKw ?? 0) + (PvKw ?? 0);

    /// <summary>Weighted by capacity, and unknown if any battery's is.</summary>
    public double? SocPct
    {
        get
        {
            if (Site.Batteries.Count == 0)
                return null;
            double? weighted = Site.Batteries
                .Select((battery, i) => Inputs[1 + i].Reading.SocPct * battery.CapacityKwh)
                .Aggregate((sum, next) => sum + next);
            return weighted / Site.Batteries.Sum(battery => battery.CapacityKwh);
        }
    }

    /// <summary>The sum of what is known for one kind of resource, or null if nothing is.</summary>
    private double? Total(Role role, Func<int, double?> valueAt)
    {
        double? total = null;
        for (int slot = 0; slot < Entries.Count; slot++)
        {
            if (Entries[slot].Role == role && valueAt(slot) is { } value)
                total = (total ?? 0) + value;
        }
        return total;
    }
}
