namespace Edge.Site;

/// <summary>The site file's <c>[mqtt]</c>.</summary>
internal sealed record MqttSettings(Uri Broker)
{
    public string? CredentialsFile { get; init; }

    public string? CaFile { get; init; }

    /// <summary>How long an agent acts on a setpoint, from when it sent the state that the setpoint answers.</summary>
    public TimeSpan Lease { get; init; }

    /// <summary>How long the coordinator waits for a round's answers.</summary>
    public TimeSpan RoundTimeout { get; init; } = TimeSpan.FromSeconds(2);

    public bool AcceptPlans { get; init; }

    public bool AcceptSocLimits { get; init; }

    public bool AcceptPrices { get; init; }

    public bool AcceptLimits { get; init; }

    public bool HomeAssistant { get; init; }
}
