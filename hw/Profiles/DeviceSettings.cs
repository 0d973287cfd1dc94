using Edge.Hardware.Devices;

namespace Edge.Hardware.Profiles;

/// <summary>How a site uses a profile for one of its devices, wherever that device is connected.</summary>
internal record DeviceSettings(Role Role, Profile Profile)
{
    /// <summary>What 100 % is, for a device that takes percentages and does not tell its rating.</summary>
    public double RatedKw { get; init; }

    /// <summary>Whether the device's sign is the opposite of its profile's.</summary>
    public bool Invert { get; init; }

    public WordOrder? WordOrder { get; init; }

    /// <summary>What the device's own revert timer is set to.</summary>
    public TimeSpan Revert { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>What the device should do with nobody in control: hold this power or limit, or, if null, run itself.</summary>
    public double? RestKw { get; init; }

    /// <summary>One an hour keeps flash that is good for 100,000 writes alive for over ten years.</summary>
    public int FlashWritesPerDay { get; init; } = 24;

    /// <summary>What is remembered of it from earlier runs. Null starts afresh.</summary>
    public DeviceNotes? Notes { get; init; }

    public virtual byte Unit => Profile.DefaultUnit;
}
