namespace Edge.Guarding;

/// <summary>What kept a setpoint from being the one proposed. Status and history show these names, so they are promised.</summary>
internal enum Limit
{
    None,

    /// <summary>The device's rating.</summary>
    Rating,

    /// <summary>A limit that the device or its BMS gives.</summary>
    Bms,

    /// <summary>The pack's DC voltage or current.</summary>
    Dc,

    /// <summary>What a battery has been seen to give, and a step more.</summary>
    Derated,

    /// <summary>A charger is offered nothing, or at least its minimum.</summary>
    Minimum,

    /// <summary>The budget of trust in the meter.</summary>
    MeterTrust,

    ImportLimit,

    ExportLimit,

    /// <summary>It waits for a slower device to make room at the connection.</summary>
    Waiting,

    SocFloor,

    SocCeiling,

    /// <summary>A hold or a stop frees nothing.</summary>
    Stop,
}

/// <summary>What became of one resource's proposal at one poll. Null is no limit, or a device left to itself.</summary>
/// <param name="IsPastSocLimit">Whether a battery's SOC limits yield to the connection's.</param>
internal readonly record struct Decision(double? ProposedKw, double? SentKw, Limit BoundBy = Limit.None, bool IsPastSocLimit = false);
