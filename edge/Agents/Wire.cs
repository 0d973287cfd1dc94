using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Edge.Mqtt;
using Edge.Site;

namespace Edge.Agents;

/// <summary>
/// Messages as JSON. A trajectory is little-endian 64-bit floats in base64: exact, and quick enough for a hundred agents.
/// </summary>
internal static class Wire
{
    public static byte[] Pack(ReadOnlySpan<double> values) => MemoryMarshal.AsBytes(values).ToArray();

    public static ReadOnlySpan<double> Unpack(byte[] bytes) => MemoryMarshal.Cast<byte, double>(bytes);

    public static bool IsPower(double kw) => Math.Abs(kw) <= SiteConfig.MaxKw;

    public static bool IsTime(DateTime? time) => time is { Kind: DateTimeKind.Utc, Year: > 1970 and < 2200 };

    public static bool Holds(byte[]? bytes, int count, double min, double max)
    {
        if (bytes?.Length != count * sizeof(double))
            return false;
        foreach (double value in Unpack(bytes))
        {
            if (!(value >= min && value <= max))
                return false;
        }
        return true;
    }

    public static byte[] Write<T>(T message) where T : IMessage => JsonSerializer.SerializeToUtf8Bytes(message, TypeOf<T>());

    /// <summary>Null for anything but a sound message of our version.</summary>
    public static T? Read<T>(byte[] payload) where T : class, IMessage
    {
        try
        {
            return JsonSerializer.Deserialize(payload, TypeOf<T>()) is { V: Topics.Version } message && message.IsSound()
                ? message
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static JsonTypeInfo<T> TypeOf<T>() => (JsonTypeInfo<T>)WireJson.Default.GetTypeInfo(typeof(T))!;
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectRequiredConstructorParameters = true, RespectNullableAnnotations = true)]
[JsonSerializable(typeof(Question))]
[JsonSerializable(typeof(Answer))]
[JsonSerializable(typeof(AgentState))]
[JsonSerializable(typeof(Setpoint))]
internal sealed partial class WireJson : JsonSerializerContext;
