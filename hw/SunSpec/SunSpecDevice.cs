using Edge.Hardware.Devices;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.SunSpec;

/// <summary>A device whose profile is known only once its chain has been walked. That waits until the device answers.</summary>
internal sealed class SunSpecDevice(DeviceSettings settings, string endpoint, ModbusClient client, TimeProvider clock, MapCache? cache)
    : IDevice
{
    private SunSpecMap? map;
    private ProfileDevice? device;
    private int? verifiedAt;

    public Identity? Identity => device?.Identity;

    /// <summary>The profile as discovered, or null before that.</summary>
    public Profile? Profile { get; private set; }

    public static (SunSpecMap Map, Profile Profile) Choose(IReadOnlyList<SunSpecMap> chain, DeviceSettings settings)
    {
        if (chain.Count == 0)
            throw new DeviceException(Failure.Unsuitable, "its SunSpec chain is empty");
        SunSpecMap map = chain.FirstOrDefault(each => SunSpecProfile.RolesOf(each).Contains(settings.Role)) ?? chain[0];
        if (settings.Profile == Profile.SunSpec)
            return (map, new SunSpecProfile(map).For(settings.Role));
        return (map, SunSpecProfile.Locate(settings.Profile, map));
    }

    public Reading Read()
    {
        try
        {
            return Located(trustCache: false).Read();
        }
        catch (DeviceException)
        {
            verifiedAt = null;
            throw;
        }
    }

    public void Apply(DeviceCommand command, in Reading latest)
    {
        ProfileDevice located = Located(trustCache: true);
        if (Profile!.Setpoint.Count == 0 && command.PowerKw is not null)
            throw new DeviceException(Failure.Unsuitable, "its SunSpec chain has no model that takes a setpoint (704, 123 or 124)");
        located.Apply(command, latest);
    }

    /// <summary>After any break the device may have new firmware and a new map, so the old one is checked before it is used.</summary>
    private ProfileDevice Located(bool trustCache)
    {
        if (device is not null && verifiedAt == client.Connections)
            return device;
        SunSpecMap? known = map;
        if (known is null && trustCache)
            known = cache?.Find(endpoint, settings);
        bool holds = known?.StillHolds(client, settings.Unit) == true;
        if (device is null || !holds)
        {
            List<SunSpecMap> chain = holds ? [known!] : SunSpecMap.Discover(client, settings.Unit);
            (map, Profile) = Choose(chain, settings);
            DeviceSettings located = settings with { Profile = Profile };
            device = new(located, new ModbusPort(client, located), clock);
            if (!holds)
                cache?.Store(endpoint, settings, map);
        }
        verifiedAt = client.Connections;
        return device;
    }
}
