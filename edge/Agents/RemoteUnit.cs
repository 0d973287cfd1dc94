using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Resources;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Agents;

/// <summary>An agent's resource in the coordinator's controller. All that it knows is the agent's last state.</summary>
internal abstract class RemoteUnit(SiteConfig site, AgentEntry entry, RemoteResource resource) : IUnit
{
    public Entry Entry => entry;

    public int Slot { get; } = site.SlotOf(entry);

    public Resource Resource => resource;

    public bool IsPresent { get; private set; }

    public double DrawKw { get; private set; }

    public Bounds AbleKw { get; private set; }

    public bool IsFollowing => !IsPresent || State!.Following;

    /// <summary>The latest that came. It is there whenever the snapshot has a reading.</summary>
    public AgentState? State { get; set; }

    /// <summary>The uptime at which the coordination went on without it, after a missed deadline.</summary>
    public TimeSpan? LeftOutAt { get; set; }

    /// <summary>The cap under which PV or a load is being led. Null if it is free, or at its agent's fallback.</summary>
    public double? CapKw { get; set; }

    public RemoteResource Remote => resource;

    public static RemoteUnit For(SiteConfig site, AgentEntry entry, RemoteResource resource) =>
        entry.Role == Role.Pv ? new RemotePlant(site, entry, resource) : new RemoteStore(site, entry, resource);

    public void Observe(Snapshot snapshot, double? sentKw)
    {
        IsPresent = snapshot.Inputs[Slot].IsGood;
        DrawKw = entry.DrawSign * (snapshot.Inputs[Slot].Reading.PowerKw ?? 0);
        AbleKw = snapshot.Responses[Slot].AbleKw;
    }

    public abstract void Adopt(double drawKw, double noiseKw);

    /// <summary>Whether it is in this solve. One that is not is left out of it.</summary>
    protected bool TakesPart()
    {
        resource.LeaveOut();
        return IsPresent && !resource.Missed;
    }

    private sealed class RemoteStore(SiteConfig site, AgentEntry entry, RemoteResource resource) : RemoteUnit(site, entry, resource), IStore
    {
        // Shares are in proportion to size, so none may be 0.
        private const double SmallestSize = 0.01;

        // A battery's range spans charging and discharging, so half of it is its power. A load gets next to no share.
        private const double BatterySizePerKw = 0.5, LoadSizePerKw = 1e-4;

        private double widestSize = SmallestSize;

        public double PlannedKw { get; private set; }

        // Its capacity is not ours to know, so the widest power that it has offered stands in for that.
        public double Size
        {
            get
            {
                double rangeKw = (State?.LimitsKw![1] - State?.LimitsKw![0]) ?? 0;
                double sizePerKw = Entry.Role == Role.Load ? LoadSizePerKw : BatterySizePerKw;
                widestSize = Math.Max(widestSize, sizePerKw * rangeKw);
                return widestSize;
            }
        }

        public void Outline(Horizon horizon, ReadOnlySpan<double> targetKw, ReadOnlySpan<double> pvKw, ReadOnlySpan<Bounds> roomKw,
            double share)
        {
            if (TakesPart())
                Remote.Begin(horizon.Start, horizon.Interval.TotalSeconds, horizon.Count, targetKw, pvKw, share);
        }

        public override void Adopt(double drawKw, double noiseKw) => PlannedKw = drawKw;

        public Headroom Headroom(DateTime now, DateTime end)
        {
            var limits = new Bounds(State!.LimitsKw![0], State.LimitsKw[1]);
            return new(limits, new Bounds(State.CorridorKw![0], State.CorridorKw[1]).Within(limits), State.RecoveryKw!.Value);
        }

        public double Steer(double meanKw, Bounds gridRoomKw, DateTime now, DateTime end) => meanKw;
    }

    private sealed class RemotePlant(SiteConfig site, AgentEntry entry, RemoteResource resource) : RemoteUnit(site, entry, resource), IPlant
    {
        private double expectedKw;

        public bool CanLimit => IsPresent && State!.CanLimit != false;

        public double AvailableKw => IsPresent ? State!.AvailableKw!.Value : 0;

        public double? PlannedLimitKw { get; private set; }

        public void Announce(Horizon horizon)
        {
            if (TakesPart() && CanLimit)
                Remote.Begin(horizon.Start, horizon.Interval.TotalSeconds, horizon.Count);
        }

        public void Outline(Horizon horizon, TimeSeries forecast, Span<double> limitableKw, Span<double> fixedKw)
        {
            ReadOnlySpan<double> preferredKw = Remote.PreferredKw;
            expectedKw = preferredKw.IsEmpty ? 0 : -preferredKw[0];
            for (int j = 0; j < horizon.Count; j++)
            {
                if (preferredKw.IsEmpty)
                    fixedKw[j] += AvailableKw;
                else
                    limitableKw[j] += Math.Max(0, -preferredKw[j]);
            }
        }

        public override void Adopt(double drawKw, double noiseKw) => PlannedLimitKw = -drawKw < expectedKw - noiseKw ? -drawKw : null;

        public double? Steer(double? wantedKw) => CanLimit && wantedKw is { } limitKw ? Math.Max(0, limitKw) : null;
    }
}
