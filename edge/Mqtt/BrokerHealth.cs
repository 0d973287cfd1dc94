namespace Edge.Mqtt;

/// <summary>Why there is no connection to the broker, if there is none, and how many messages were dropped.</summary>
internal readonly record struct BrokerHealth(string? Trouble, long Dropped)
{
    public const string NotYet = "not connected yet";
}
