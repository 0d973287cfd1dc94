using System.Text.Json.Serialization;
using Edge.Cycles;

namespace Edge.StateFiles;

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, UseStringEnumConverter = true)]
[JsonSerializable(typeof(Memory))]
[JsonSerializable(typeof(GoodSite))]
[JsonSerializable(typeof(Order))]
[JsonSerializable(typeof(Energies))]
internal sealed partial class StoredJson : JsonSerializerContext;
