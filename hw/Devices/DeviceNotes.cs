namespace Edge.Hardware.Devices;

/// <summary>What we must remember of a device across our own restarts. It belongs to the thread that owns the device.</summary>
internal sealed class DeviceNotes
{
    /// <summary>Raised after a change, for whoever stores the notes.</summary>
    public event Action? Changed;

    /// <summary>Writes to its flash, by the hour since 1970.</summary>
    public Dictionary<long, int> FlashWrites { get; set; } = [];

    public void Save() => Changed?.Invoke();
}
