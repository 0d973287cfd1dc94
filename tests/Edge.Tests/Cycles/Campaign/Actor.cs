using Edge.Simulation;

namespace Edge.Tests.Cycles.Campaign;

/// <summary>A resource in a running tale: the simulated device, the setpoint that it holds, and what is happening to it.</summary>
internal sealed class Actor(DrawnResource drawn, ResourceModel model, int plantSlot, int slot)
{
    private const int RevertS = 15;
    private const double GarbageKw = 3e7;

    private readonly Quirks soundQuirks = model.Quirks;
    private double stuckKw;
    private int writtenAtS;

    public DrawnResource Drawn { get; } = drawn;

    public Role Role { get; } = drawn.Role;

    public ResourceModel Model { get; } = model;

    public BatteryModel? Battery { get; } = model as BatteryModel;

    public int PlantSlot => plantSlot;

    /// <summary>Its slot in the site that is declared.</summary>
    public int Slot => slot;

    public What Now { get; private set; }

    /// <summary>Null while it is left to itself. A charger begins switched off.</summary>
    public double? HeldKw { get; private set; } = drawn.Role == Role.Load ? 0 : null;

    public double PowerKw => Model.PowerKw;

    /// <summary>For a PV plant, what the sun would let it give.</summary>
    public double SunKw { get; set; }

    public double? ChargeLimitKw { get; private set; }

    public double? DischargeLimitKw { get; private set; }

    public Quirks QuirksUnder(Happening reach) => soundQuirks with { ReachPct = reach.Size };

    public static Reading Spoil(in Reading reading, What now) => reading with { PowerKw = now.Has(What.Garbled) ? GarbageKw : double.NaN };

    public void Clear()
    {
        Now = What.Nothing;
        ChargeLimitKw = null;
        DischargeLimitKw = null;
        Model.Quirks = soundQuirks;
    }

    public void Undergo(Happening happening, bool begins, Quirks? quirks)
    {
        Now |= happening.What;
        switch (happening.What)
        {
            case What.ReachesOnly:
                Model.Quirks = quirks!;
                break;
            case What.BmsLimitsCharge:
                ChargeLimitKw = Math.Min(happening.Size, ChargeLimitKw ?? happening.Size);
                break;
            case What.BmsLimitsDischarge:
                DischargeLimitKw = Math.Min(happening.Size, DischargeLimitKw ?? happening.Size);
                break;
            case What.Stuck when begins:
                stuckKw = PowerKw;
                break;
            case What.RunsAway when begins:
                stuckKw = happening.Size;
                break;
            case What.SocJumps when begins:
                Battery!.SocPct = happening.Size;
                break;
        }
    }

    /// <summary>Takes a setpoint, unless its link is down. Its revert timer then runs.</summary>
    public bool Take(double? setpointKw, int second)
    {
        if (Now.Has(What.Unwritten))
        {
            if (second - writtenAtS >= RevertS)
                HeldKw = null;
            return false;
        }
        HeldKw = Drawn.IsOnlyRead ? null : setpointKw;
        writtenAtS = second;
        return true;
    }

    /// <summary>What it acts on. The enable line stops any battery, and a charger that is left to itself gives all that it can.</summary>
    public double? ActedKw(bool isEnabled)
    {
        // The judge reports a setpoint that is no number. The device refuses it.
        double? heldKw = HeldKw is double.NaN ? 0 : HeldKw;
        if (Role == Role.Pv)
            return heldKw < 0 ? 0 : heldKw;
        if (Role == Role.Load)
            return heldKw ?? Drawn.RatedKw;
        if (!isEnabled)
            return 0;
        if (Now.Has(What.Stuck | What.RunsAway))
            return stuckKw;
        return Now.Has(What.Reversed) ? -heldKw : heldKw;
    }
}
