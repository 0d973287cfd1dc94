using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;
using Edge.Observing;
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

    private readonly Slot[] slots = [.. entries.Select(entry => new Slot(entry, entries.Index()
        .Where(other => ReferenceEquals(other.Item, (entry as BatteryEntry)?.Bms)).Select(other => (int?)other.Index).FirstOrDefault()))];

    public void Offer(int index, in Reading reading, TimeSpan uptime)
    {
        ref Slot slot = ref slots[index];
        if (reading.Alarm is not null)
            (slot.Alarm, slot.AlarmAt) = (reading.Alarm, uptime);
        slot.Trouble = slot.Objection(reading);
        if (slot.Trouble is null)
            (slot.Reading, slot.At) = (reading, uptime - reading.Age);
    }

    /// <summary>Takes a slot's reading away at once.</summary>
    public void Withdraw(int index, string why) => (slots[index].At, slots[index].Trouble) = (null, why);

    public void ReadFailed(int index, string why) => slots[index].Trouble = why;

    /// <summary>Notes how a command went: null for well. A device that takes none is of no more use than a silent one.</summary>
    public void Commanded(int index, string? failure, TimeSpan uptime)
    {
        ref Slot slot = ref slots[index];
        (slot.WriteFailure, slot.WritesFailSince) = (failure, failure is null ? null : slot.WritesFailSince ?? uptime);
    }

    /// <summary>Takes over all that another has been told, so that other threads can go on telling that one.</summary>
    public void CopyFrom(Screen other) => other.slots.CopyTo(slots, 0);

    public void Freeze(Snapshot snapshot, DateTime time, TimeSpan uptime)
    {
        (snapshot.Time, snapshot.Uptime) = (time, uptime);
        // Companions come last in the slots, and are needed first.
        for (int i = slots.Length - 1; i >= 0; i--)
        {
            ref Slot slot = ref slots[i];
            ref Input input = ref snapshot.Inputs[i];
            input.At = slot.At ?? TimeSpan.Zero;
            input.Fault = !(uptime - slot.At <= safety.Stale) ? slot.Trouble ?? "its last reading is too old"
                : uptime - slot.AlarmAt <= safety.Resume || slot.Reading.Alarm is not null ? slot.Alarm
                : uptime - slot.WritesFailSince > safety.Stale ? slot.WriteFailure
                : slot.BmsSlot is { } failing && !snapshot.Inputs[failing].IsGood ? slot.BlameBms(snapshot.Inputs[failing].Fault!)
                : null;
            input.Reading = !input.IsGood ? default : slot.BmsSlot is { } bms ? slot.Reading.With(snapshot.Inputs[bms].Reading)
                : slot.Reading;
            if (slot.BmsSlot is { } older && snapshot.Inputs[older].At < input.At)
                input.At = snapshot.Inputs[older].At;
        }
    }

    private struct Slot(Entry entry, int? bmsSlot)
    {
        public Reading Reading;
        public TimeSpan? At, AlarmAt, WritesFailSince;
        public string? Trouble = NotYetRead, Alarm, WriteFailure;

        private (string Cause, string Text) blame;

        public readonly int? BmsSlot => bmsSlot;

        public string BlameBms(string cause) => (blame = blame.Cause == cause ? blame : (cause, $"BMS: {cause}")).Text;

        public readonly string? Objection(in Reading reading) => entry.Role switch
        {
            Role.Sensor => reading.IrradianceWM2 is >= -50 and <= 2000 ? null : "gives no plausible irradiance",
            not Role.Bms when reading.PowerKw is null => NoPower,
            not Role.Bms when !(Math.Abs(reading.PowerKw.Value) <= entry.PlausibleKw) => entry.Role == Role.Meter
                ? "its power is beyond max_kw. Check the profile and word order, or raise max_kw"
                : "its power is far beyond its rating. Check the profile and word order",
            Role.Battery or Role.Bms when bmsSlot is null && entry is not AgentEntry && reading.SocPct is not (>= 0 and <= 100) =>
                "gives no SOC from 0 to 100 %",
            _ => reading.ChargeLimitKw is double.NaN || reading.DischargeLimitKw is double.NaN ? "its limits are not numbers" : null,
        };
    }
}
