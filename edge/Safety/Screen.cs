using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Responding;
using Edge.Site;

namespace Edge.Safety;

/// <summary>
/// The gate between the devices and a snapshot. A reading that is incomplete or implausible is not taken, and one that has grown
/// stale is withdrawn, so that whatever is in a snapshot can be acted on. Not thread-safe.
/// </summary>
internal sealed class Screen(IReadOnlyList<Entry> entries, SafetySettings safety)
{
    public const string NotYetRead = "not read yet", NoPower = "gives no power reading";
    public const string AgentNotReady = "its agent is not ready. See edge status on that host";

    // A sensor reads a little under 0 at night, and the edge of a cloud can lift the sun well over 1000.
    private const double LeastIrradianceWM2 = -50, MostIrradianceWM2 = 2000;

    private readonly Slot[] slots = [.. entries.Select(entry => new Slot(entry, BmsSlotOf(entry, entries)))];

    public void Offer(int index, in Reading reading, TimeSpan uptime)
    {
        ref Slot slot = ref slots[index];
        if (reading.Alarm is not null)
        {
            slot.Alarm = reading.Alarm;
            slot.AlarmAt = uptime;
        }
        if (slot.PowerObjection(reading.PowerKw) is null)
            slot.Said = (reading.PowerKw, reading.SocPct, uptime - reading.Age);
        slot.Trouble = slot.Objection(reading);
        if (slot.Trouble is null)
        {
            slot.Reading = reading;
            slot.At = uptime - reading.Age;
        }
    }

    /// <summary>Takes a slot's reading away at once.</summary>
    public void Withdraw(int index, string why)
    {
        slots[index].At = null;
        slots[index].Said = null;
        slots[index].Trouble = why;
    }

    public void ReadFailed(int index, string why) => slots[index].Trouble = why;

    /// <summary>Notes how a command went: null for well. A device that takes none is of no more use than a silent one.</summary>
    public void Commanded(int index, string? failure, TimeSpan uptime)
    {
        ref Slot slot = ref slots[index];
        slot.WriteFailure = failure;
        if (failure is null)
            slot.WritesFailSince = null;
        else
            slot.WritesFailSince ??= uptime;
    }

    /// <summary>Takes over all that another has been told, so that other threads can go on telling that one.</summary>
    public void CopyFrom(Screen other) => other.slots.CopyTo(slots, 0);

    public void Freeze(Snapshot snapshot, DateTime time, TimeSpan uptime)
    {
        snapshot.Time = time;
        snapshot.Uptime = uptime;
        // Companions come last in the slots, and are needed first.
        for (int i = slots.Length - 1; i >= 0; i--)
        {
            ref Slot slot = ref slots[i];
            ref Input input = ref snapshot.Inputs[i];
            TimeSpan lastAt = input.At;
            input.At = slot.At ?? TimeSpan.Zero;
            input.IsUnheard = slot.WritesFailSince is not null;
            input.Fault = FaultOf(ref slot, snapshot);
            input.Reading = input.IsGood ? slot.Reading : default;
            input.Reported = ReportOf(slot, input.Reported?.At, uptime);
            if (slot.BmsSlot is { } bms)
                JoinBms(ref input, snapshot.Inputs[bms]);
            input.IsFresh = input.At != lastAt;
        }
    }

    private Report? ReportOf(in Slot slot, TimeSpan? lastAt, TimeSpan uptime)
    {
        if (slot.Said is not ({ } powerKw, var socPct, var at) || uptime - at > safety.Stale)
            return null;
        if (slot.BmsSlot is { } bms && slots[bms].Said is { } ofBms && uptime - ofBms.At <= safety.Stale)
            socPct = ofBms.SocPct ?? socPct;
        return new(powerKw, socPct, at, IsFresh: at != lastAt);
    }

    private static int? BmsSlotOf(Entry entry, IReadOnlyList<Entry> entries)
    {
        if (entry is not BatteryEntry { Bms: { } bms })
            return null;
        for (int i = 0; i < entries.Count; i++)
        {
            if (ReferenceEquals(entries[i], bms))
                return i;
        }
        return null;
    }

    /// <summary>A battery's reading takes in that of its BMS, and is as old as the older of the two.</summary>
    private static void JoinBms(ref Input battery, in Input bms)
    {
        if (battery.IsGood)
            battery.Reading = battery.Reading.With(bms.Reading);
        if (bms.At < battery.At)
            battery.At = bms.At;
    }

    private string? FaultOf(ref Slot slot, Snapshot snapshot)
    {
        TimeSpan uptime = snapshot.Uptime;
        bool isFresh = uptime - slot.At <= safety.Stale;
        if (!isFresh)
            return slot.Trouble ?? "its last reading is too old";
        bool alarmedLately = uptime - slot.AlarmAt <= safety.Resume;
        if (alarmedLately || slot.Reading.Alarm is not null)
            return slot.Alarm;
        if (uptime - slot.WritesFailSince > safety.Stale)
            return slot.WriteFailure;
        if (slot.BmsSlot is { } bms && snapshot.Inputs[bms].Fault is { } cause)
            return slot.BlameBms(cause);
        return null;
    }

    private struct Slot(Entry entry, int? bmsSlot)
    {
        public Reading Reading;

        // From the latest reading whose power was plausible, whatever else was wrong with it.
        public (double? PowerKw, double? SocPct, TimeSpan At)? Said;
        public TimeSpan? At, AlarmAt, WritesFailSince;
        public string? Trouble = NotYetRead, Alarm, WriteFailure;

        private (string Cause, string Text) blame;

        public readonly int? BmsSlot => bmsSlot;

        // The text is kept, so that a lasting fault allocates nothing.
        public string BlameBms(string cause)
        {
            if (blame.Cause != cause)
                blame = (cause, $"BMS: {cause}");
            return blame.Text;
        }

        public readonly string? Objection(in Reading reading)
        {
            if (entry.Role == Role.Sensor)
                return reading.IrradianceWM2 is >= LeastIrradianceWM2 and <= MostIrradianceWM2 ? null : "gives no plausible irradiance";
            if (PowerObjection(reading.PowerKw) is { } objection)
                return objection;
            bool owesSoc = entry.Role is Role.Battery or Role.Bms && bmsSlot is null && entry is not AgentEntry;
            if (owesSoc && reading.SocPct is not (>= 0 and <= 100))
                return "gives no SOC from 0 to 100 %";
            if (reading.ChargeLimitKw is double.NaN || reading.DischargeLimitKw is double.NaN)
                return "its limits are not numbers";
            return null;
        }

        public readonly string? PowerObjection(double? powerKw)
        {
            if (entry.Role == Role.Bms)
                return null;
            if (powerKw is null)
                return NoPower;
            if (Math.Abs(powerKw.Value) <= entry.PlausibleKw)
                return null;
            return entry.Role == Role.Meter
                ? "its power is beyond max_kw. Check the profile and word order, or raise max_kw"
                : "its power is far beyond its rating. Check the profile and word order";
        }
    }
}
