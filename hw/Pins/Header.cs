namespace Edge.Hardware.Pins;

/// <summary>The Raspberry Pi's pin header, whose chip has another number from one model and kernel to the next.</summary>
internal static class Header
{
    private const string Prefix = "gpiochip";

    // The second serves every model before the Pi 5.
    private static readonly string[] Drivers = ["pinctrl-rp1", "pinctrl-bcm2835"];

    /// <summary>The number of the chip that one of those drives. On another computer, 0.</summary>
    public static int Chip(string devices = "/sys/bus/gpio/devices")
    {
        foreach (string link in Directory.Exists(devices) ? Directory.GetFileSystemEntries(devices, $"{Prefix}*") : [])
        {
            string? owner = Path.GetDirectoryName(Directory.ResolveLinkTarget(link, returnFinalTarget: true)?.FullName);
            string? driver = owner is null ? null : Path.GetFileName(new DirectoryInfo(Path.Combine(owner, "driver")).LinkTarget);
            if (Drivers.Contains(driver) && int.TryParse(Path.GetFileName(link)[Prefix.Length..], out int chip))
                return chip;
        }
        return 0;
    }
}
