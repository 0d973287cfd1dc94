using Edge.Hardware.Devices;
using Edge.Responding;
using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>Completes each snapshot with what no device reports: how each resource answers, and the load.</summary>
internal sealed class SiteObserver(SiteConfig site)
{
    private readonly Watched[] resources =
        [.. site.Entries.Index().Where(each => each.Item.DrawSign != 0).Select(each => new Watched(each.Item, each.Index, site))];

    private readonly LoadObserver load = new(site);
    private double regroupedKw;

    public void ForgetMeter() => load.ForgetLag();

    /// <param name="sentKw">What was sent to the devices after the last poll.</param>
    public void Observe(Snapshot snapshot, ReadOnlySpan<double?> sentKw)
    {
        double ownKw = 0, pvKw = 0, uncurtailableKw = 0, batteryKw = 0, ratedKw = 0, batteriesRatedKw = 0, unsettledKw = 0;
        Bounds possibleKw = default, unreportedKw = default;
        TimeSpan slowest = TimeSpan.Zero;
        foreach (Watched resource in resources)
        {
            ref readonly Input input = ref snapshot.Inputs[resource.Slot];
            ref Response response = ref snapshot.Responses[resource.Slot];
            response = resource.Model.Observe(input, sentKw[resource.Slot]);

            // What cannot be read counts as load.
            double? drawKw = resource.DrawSign * input.Reading.PowerKw;
            if (drawKw.HasValue != resource.LastDrawKw.HasValue)
                Regroup(resource, (drawKw ?? 0) - (resource.LastDrawKw ?? 0));
            resource.LastDrawKw = drawKw;
            if (response.UnbiddenKw != 0)
                load.Reassign(response.UnbiddenKw, resource.DelayPolls);

            ownKw += drawKw ?? 0;
            possibleKw += response.PossibleKw;
            if (!resource.IsBattery)
                unreportedKw += Beyond(response.PendingKw, response.PossibleKw);
            ratedKw += response.RatedKw;
            double givenKw = resource.DrawSign < 0 ? -drawKw ?? 0 : 0;
            pvKw += givenKw;
            if (resource.IsOnlyRead || response.Conduct == Conduct.Astray)
                uncurtailableKw += givenKw;
            slowest = TimeSpan.FromTicks(Math.Max(slowest.Ticks, (response.SafeDelay + response.RampTime).Ticks));
            if (resource.IsBattery)
            {
                batteryKw += drawKw ?? 0;
                unsettledKw += response.UnsettledKw;
                batteriesRatedKw += response.RatedKw;
            }
        }
        double sizeKw = batteriesRatedKw > 0 ? batteriesRatedKw : ratedKw;
        snapshot.Totals = new(ownKw, possibleKw, batteryKw, sizeKw)
        {
            PvKw = pvKw,
            UncurtailableKw = uncurtailableKw,
            UnreportedKw = unreportedKw,
            UnsettledKw = unsettledKw,
            RegroupedKw = regroupedKw,
        };
        snapshot.Moving = site.Limits.During(snapshot.Time, snapshot.Time + slowest + site.Lease, snapshot.Contacts);
        snapshot.Begun = snapshot.Moving == LimitsInForce.None
            ? LimitsInForce.None
            : site.Limits.During(snapshot.Time, snapshot.Time + site.Lease, snapshot.Contacts);
        snapshot.Load = load.Observe(snapshot.Meter, snapshot.Totals, snapshot.GridKw(site.GridKw));
    }

    private void Regroup(Watched resource, double passedKw)
    {
        load.Regroup(passedKw);
        regroupedKw += resource.IsBattery ? 0 : passedKw;
    }

    private static Bounds Beyond(Bounds outer, Bounds inner) => new(outer.Min - inner.Min, outer.Max - inner.Max);

    private sealed class Watched(Entry entry, int slot, SiteConfig site)
    {
        public int Slot => slot;

        public int DrawSign { get; } = entry.DrawSign;

        public bool IsBattery { get; } = entry.Role == Role.Battery;

        public bool IsOnlyRead { get; } = entry is PvEntry { TakesSetpoint: false };

        public ResponseModel Model { get; } = new(entry, site.Control, site.Safety.Revert);

        public int DelayPolls { get; } = site.Control.PollsIn(entry.LongestDelay) + 1;

        public double? LastDrawKw { get; set; }
    }
}
