using Edge.Billing;
using Edge.Observing;
using Edge.Resources;

namespace Edge.Control;

/// <summary>What the controller proposes. Only the supervisor can let it reach a device.</summary>
internal sealed class Setpoints(int slots)
{
    /// <summary>By slot: a battery's or a load's power, or a PV plant's limit. Null is no limit.</summary>
    public double?[] Kw { get; } = new double?[slots];

    /// <summary>By slot: the least that a flexible load must draw now to meet its deadline. It needs neither plan nor meter.</summary>
    public double[] DueKw { get; } = new double[slots];

    /// <summary>By slot, on an agent: whether the coordinator's lease has lapsed, or it has let go.</summary>
    public bool[] Unled { get; } = new bool[slots];

    /// <summary>By slot: what a flexible load has had, and what it will lack.</summary>
    public Delivery?[] Deliveries { get; } = new Delivery?[slots];

    /// <summary>On an agent: whether the coordinator's last word was a hold or a stop, which rules out a fallback power.</summary>
    public bool MustRest { get; set; }

    /// <summary>On an agent: how often the coordinator has held or stopped. One may follow another with no break.</summary>
    public int Halts { get; set; }

    /// <summary>The uptime of the snapshot that they answer.</summary>
    public TimeSpan? MadeAt { get; set; }

    /// <summary>Why the step failed, if it did.</summary>
    public string? Failure { get; set; }

    public ControlState State { get; set; }

    public void CopyFrom(Setpoints other)
    {
        other.Kw.CopyTo(Kw, 0);
        other.DueKw.CopyTo(DueKw, 0);
        other.Unled.CopyTo(Unled, 0);
        other.Deliveries.CopyTo(Deliveries, 0);
        MadeAt = other.MadeAt;
        MustRest = other.MustRest;
        Halts = other.Halts;
        Failure = other.Failure;
        State = other.State;
    }
}

/// <summary>What the controller believes, for people and for history.</summary>
internal readonly record struct ControlState
{
    public DateTime IntervalStart { get; init; }

    /// <summary>Null when there is no plan for this interval.</summary>
    public double? PlanKw { get; init; }

    /// <summary>The grid's mean power so far in this interval.</summary>
    public double? MeanGridKw { get; init; }

    public double? PvAvailableKw { get; init; }

    public TimeSpan MeterLag { get; init; }

    public Gap Gap { get; init; }

    public CounterMark? Mark { get; init; }

    public Coordination Coordination { get; init; }

    public Intent? Intent { get; init; }

    /// <summary>Null at a site without a tariff, and until the meter has been read.</summary>
    public BillState? Bill { get; init; }

    /// <summary>The first resource whose agent says that it does not deliver what it is told, if any.</summary>
    public string? NotFollowing { get; init; }
}
