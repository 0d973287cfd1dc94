using Edge.Hardware.Devices;
using Edge.Hardware.Links;
using Edge.Site;

namespace Edge.Runtime;

/// <summary>Converters that name the same BMS are on one pack, so its limits are for all of them together.</summary>
internal static class SharedBms
{
    /// <summary>The share of a BMS's limits that is for the battery which names it here, by rating. 1 for any other entry.</summary>
    public static double ShareOf(Entry entry, SiteConfig site)
    {
        if (entry.Role != Role.Bms)
            return 1;
        DeviceSpec own = entry.Device!();
        IEnumerable<DeviceSpec> all = site.Batteries.Select(battery => battery.Bms?.Device!()).OfType<DeviceSpec>();
        // Racks behind one address are told apart by their profiles.
        return own.RatedKw / all.Where(each => each.IsSameDevice(own) && each.Profile.Name == own.Profile.Name).Sum(each => each.RatedKw);
    }
}
