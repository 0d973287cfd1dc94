using Edge.Control;
using Edge.Cycles;
using Edge.Mqtt;
using Edge.Observing;
using Edge.Resources;
using Edge.Responding;
using Edge.Safety;
using Edge.Series;
using Edge.Site;

namespace Edge.Alarming;

/// <summary>The alarms that can be read off a frame. They need no clearing: they last as long as frames show them.</summary>
internal static class FrameAlarms
{
    // A site that is held at its limit strays past it by the meter's noise, which is no alarm.
    private const double GridSlackKw = 1, GridSlackShare = 0.01;

    // Time for someone to supply the next plan.
    private static readonly TimeSpan PlanNotice = TimeSpan.FromHours(1);

    public static IEnumerable<Alarm> Of(Frame frame) => OfSite(frame).Concat(OfDevices(frame));

    private static IEnumerable<Alarm> OfSite(Frame frame)
    {
        ControlState control = frame.Control;
        bool hasPlan = control.PlanKw is not null;
        // Before the batteries are read, the coordination goes without them.
        bool hasBegun = frame.Verdict.Detail != Screen.NotYetRead;

        if (BeyondGridLimit(frame) is { } excess)
            yield return new(AlarmKind.GridLimit, excess);
        if (hasPlan && hasBegun && control.Coordination.Shortfall is { } shortfall)
            yield return new(AlarmKind.Shortfall, shortfall.ToString());
        if (hasPlan && control.Coordination.SlowRecovery is { } slow)
            yield return new(AlarmKind.Recovery, slow.ToString());
        foreach (Delivery delivery in frame.Memory.Deliveries ?? [])
        {
            if (hasBegun && delivery.Lack is { } lack)
                yield return new(AlarmKind.Deadline, lack.ToString(), lack.Name);
        }
        if (frame.LedFault is { } ledFault)
            yield return new(AlarmKind.Pins, $"the LED cannot be driven: {ledFault}");
        if (frame.Mqtt?.Trouble is { } trouble and not BrokerHealth.NotYet)
            yield return new(AlarmKind.Broker, $"no broker: {trouble}");
        if (control.Gap == Gap.Lost && !frame.Site.RunsForBill)
            yield return new(AlarmKind.Energy, "this interval's energy so far is partly lost. The unmeasured part counts as on plan");
        if (control.Bill is { Rates: { IsEstimated: true } rates })
            yield return new(AlarmKind.Price,
                $"the present price is not known, so import is taken to cost {rates.Import:0.####} a kWh. Check [prices]");
        if (control.Bill is { HistoryDays: 0 } && frame.Schedule.Past is not null)
        {
            yield return new(AlarmKind.NoHistory, "there is no day of history yet, so the present load is taken to last");
        }
        if (hasPlan && frame.Schedule.Plan.Mean(frame.Time, frame.Time + PlanNotice) is null)
            yield return new(AlarmKind.PlanEnd, $"the plan ends at {frame.Schedule.Plan.KnownUntil(frame.Time).Iso()}");
    }

    private static string? BeyondGridLimit(Frame frame)
    {
        if (frame.GridKw is not { } gridKw)
            return null;
        double excessKw = frame.LimitsKw.Excess(gridKw);
        if (Math.Abs(excessKw) <= GridSlackKw + (GridSlackShare * Math.Abs(gridKw)))
            return null;
        string side = excessKw > 0 ? "import" : "export";
        return $"the grid is {Math.Abs(excessKw):0} kW beyond the site's {side} limit";
    }

    private static IEnumerable<Alarm> OfDevices(Frame frame)
    {
        for (int slot = 0; slot < frame.Links.Length; slot++)
        {
            Entry entry = frame.Entries[slot];
            Input input = frame.Inputs[slot];
            bool isAsleep = entry is PvEntry && (input.At > TimeSpan.Zero || input.Fault == Screen.NoPower);
            bool isTheStatesReason = frame.Verdict.Device == entry.Name;
            if (input.Fault is { } fault and not Screen.NotYetRead && !isAsleep && !isTheStatesReason)
                yield return new(AlarmKind.Device, $"{entry.Name}: {fault}", entry.Name);
            if (frame.Decisions[slot].IsPastSocLimit)
                yield return new(AlarmKind.SocYields, $"{entry.Name} goes past its SOC limits to keep the connection's limit", entry.Name);
            if (frame.Links[slot].Warning is { } warning)
                yield return new(AlarmKind.DeviceWarning, $"{entry.Name}: {warning}", entry.Name);
            if (entry is BatteryEntry && frame.Links[slot].HasRevertTimer == false)
            {
                string text = $"{entry.Name} has no revert timer, so it keeps its last setpoint if this computer dies";
                yield return new(AlarmKind.NoRevertTimer, text, entry.Name);
            }
        }
    }
}
