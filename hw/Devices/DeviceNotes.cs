namespace Edge.Hardware.Devices;

/// <summary>What we must remember of a device across our own restarts. It belongs to the thread that owns the device.</summary>
internal sealed class DeviceNotes
{
    /// <summary>Raised after a change, for whoever stores the notes.</summary>
    public event Action? Changed;

    /// <summary>Writes to its flash, by the hour since 1970.</summary>
    public Dictionary<long, int> FlashWrites { get; set; } = [];

    /// <summary>Whether we have looked for a limit of somebody else's. Any that is in the device after that may be our own.</summary>
    public bool HasLooked { get; set; }

    /// <summary>The limit that we found, in its register's unit: percent or kW.</summary>
    public double? FoundLimit { get; set; }

    /// <summary>The limit that we left at a clean stop, in the same unit. Null while we run, and so after a crash.</summary>
    public double? LeftLimit { get; set; }

    /// <summary>Settings that we found and have yet to put back, by unit and address.</summary>
    public Dictionary<string, double> FoundSettings { get; set; } = [];

    public void Save() => Changed?.Invoke();
}
