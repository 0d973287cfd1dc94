using System.Text.Json.Serialization;
using Edge.Billing;
using Edge.Observing;
using Edge.Resources;
using Edge.Safety;

namespace Edge.Cycles;

/// <summary>What outlives a restart: a latched stop, the operator's hold and their caps, the last time seen, and the energies.</summary>
internal sealed record Memory(int Version = 1, Cause? Latched = null, string? LatchedDevice = null, bool Held = false,
    DateTime? Time = null, CounterMark? Mark = null, Delivery[]? Deliveries = null, BillAccount? Bill = null, KeptCap[]? Caps = null)
{
    /// <summary>This outlives a reload, but not a restart: systemd runs <c>edge failsafe</c> before each of those.</summary>
    [JsonIgnore]
    public bool HeldByFailsafe { get; init; }
}
