using System.Text.Json.Serialization;
using Edge.Series;

namespace Edge.Resources;

/// <summary>What a flexible load has had of the energy that is due at a time.</summary>
internal readonly record struct Delivery(string Name, DateTime Due, double EnergyKwh)
{
    /// <summary>What it is foreseen to lack at its next deadline. This is worked out afresh, and so is not stored.</summary>
    [JsonIgnore]
    public Lack? Lack { get; init; }
}

/// <summary>Energy that a flexible load cannot get by its deadline.</summary>
internal readonly record struct Lack(string Name, DateTime Due, double EnergyKwh)
{
    public override string ToString() => $"{Name} will lack {EnergyKwh:0.0} kWh at its deadline, {Due.Iso()}";
}
