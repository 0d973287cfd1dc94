using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Safety;

/// <summary>
/// The supervisor's own view of one battery. It shares no state with the controller, whose mistakes it is there to catch.
/// </summary>
internal sealed class BatteryGuard(SiteConfig site, BatteryEntry entry)
{
    private readonly TimeSpan poll = site.Control.Poll, delay = entry.Delay ?? site.Control.Poll;
    private readonly TimeSpan patience = (2 * site.Control.Tick) + (entry.Delay ?? site.Control.Poll);
    private (TimeSpan Since, double PowerKw)? opposed;
    private (TimeSpan At, Bounds Kwh, Bounds FlowingKw) sent;

    public BatteryEntry Entry => entry;

    public int Slot { get; } = site.SlotOf(entry);

    /// <summary>Whether it has kept running against its setpoint, and is not on its way back.</summary>
    public bool IsReversed(in Input input, double? sentKw, TimeSpan now)
    {
        double largeKw = 0.05 * entry.PowerKw;
        if (input.Reading.PowerKw is not { } powerKw || !(powerKw * sentKw < 0)
            || Math.Min(Math.Abs(powerKw), Math.Abs(sentKw!.Value)) < largeKw)
            opposed = null;
        else if (opposed is null || Math.Abs(powerKw) < 0.9 * Math.Abs(opposed.Value.PowerKw) || powerKw * opposed.Value.PowerKw < 0)
            opposed = (now, powerKw);
        return now - opposed?.Since > patience;
    }

    /// <summary>
    /// Holds a power to the rating, the BMS's limits, the DC limits and, unless the grid must be protected, the SOC limits.
    /// </summary>
    public double Clamp(double powerKw, Snapshot snapshot, double? sentKw, bool protectsGrid)
    {
        ref readonly Input input = ref snapshot.Inputs[Slot];
        Bounds limitsPct = protectsGrid ? new(0, 100) : entry.SocAt(snapshot.Time);
        double socPct = input.Reading.SocPct!.Value;

        // The SOC was true at the reading. Since then, and until a new setpoint acts, the old ones go on flowing.
        Bounds flowingKw = default(Bounds).Including(input.Reading.PowerKw!.Value).Including(sentKw ?? 0);
        // Because of the delay, the setpoint before the last was still acting during the last poll.
        Bounds latelyKw = flowingKw.Including(sent.FlowingKw.Min).Including(sent.FlowingKw.Max);
        Bounds sinceKwh = sent.At == input.At ? sent.Kwh + Over(latelyKw, poll) : Over(latelyKw, snapshot.Uptime - input.At);
        sent = (input.At, sinceKwh, flowingKw);
        Bounds comingKwh = sinceKwh + Over(flowingKw, delay);

        // This setpoint may have to last its whole lease.
        double leaseH = site.Lease.TotalHours;
        var socKw = new Bounds(
            Math.Min(0, (entry.KwhFor(limitsPct.Min - socPct) - comingKwh.Min) / leaseH),
            Math.Max(0, (entry.KwhFor(limitsPct.Max - socPct) - comingKwh.Max) / leaseH));
        return entry.PowerBoundsKw(input.Reading).Clamp(DcBoundsKw(input.Reading.VoltageV).Clamp(socKw.Clamp(powerKw)));
    }

    private static Bounds Over(Bounds powerKw, TimeSpan time) => new(powerKw.Min * time.TotalHours, powerKw.Max * time.TotalHours);

    private Bounds DcBoundsKw(double? voltageV)
    {
        if (entry.Circuit is not { } circuit || voltageV is not (> 0 and double volts))
            return Bounds.All;
        double currentKw = circuit.MaxCurrentA * volts / 1000;
        return new(volts < circuit.VoltageV.Min ? 0 : -currentKw, volts > circuit.VoltageV.Max ? 0 : currentKw);
    }
}
