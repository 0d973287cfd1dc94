using Edge.Hardware.Devices;
using Edge.Hardware.Drivers;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.SunSpec;

/// <summary>A device whose profile is known only once its chain has been walked. That waits until the device answers.</summary>
internal sealed class SunSpecDevice(DeviceSettings settings, string endpoint, ModbusClient client, TimeProvider clock, MapCache? cache)
    : IDevice
{
    // One model at a time, and then a pause this many times as long as that took: 2 % of a slow line's time, which others share.
    private const int PausePerReread = 50;
    private static readonly TimeSpan ShortestPause = TimeSpan.FromSeconds(1);

    private readonly DeviceNotes notes = settings.Notes ?? new();
    private SunSpecMap? map;
    private ProfileDevice? device;
    private int? verifiedAt;
    private long rereadAt = clock.GetTimestamp();
    private TimeSpan pause = ShortestPause;
    private int turn;

    public Identity? Identity => device?.Identity;

    public bool? HasRevertTimer => device?.HasRevertTimer;

    public string? Warning => device?.Warning;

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
            Located(trustCache: false);
            if (clock.GetElapsedTime(rereadAt) >= pause)
                RereadNextModel();
            return device!.Read();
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
            Adopt(holds ? [known!] : SunSpecMap.Discover(client, settings.Unit), isCached: holds);
        verifiedAt = client.Connections;
        return device!;
    }

    /// <summary>A device that is still starting lacks ratings, limits and modules that it will have, and any of them can change.</summary>
    private void RereadNextModel()
    {
        rereadAt = clock.GetTimestamp();
        Model[] models = [.. map!.Models.Where(model => model.Id != SunSpecPoints.CommonId && SunSpecPoints.IsInspected(model.Id))];
        if (models.Length == 0 || settings.Role == Role.Meter)
            return;
        turn = (turn + 1) % models.Length;
        SunSpecMap? reread = map.Reread(models[turn], client, settings.Unit);
        TimeSpan earned = PausePerReread * clock.GetElapsedTime(rereadAt);
        pause = earned > ShortestPause ? earned : ShortestPause;
        if (reread is null)
            Adopt(SunSpecMap.Discover(client, settings.Unit), isCached: false);
        else
            Update(reread);
    }

    private void Update(SunSpecMap reread)
    {
        Profile newer = Choose([reread], settings).Profile;
        Profile older = Profile!;
        // One that has lost its rating can still be told to stop.
        bool lostControl = newer.Setpoint.Count < older.Setpoint.Count;
        if (!lostControl && !HaveSameFields(older, newer))
        {
            Adopt([reread], isCached: false);
            return;
        }
        map = reread;
        KeepLimits(older, newer);
    }

    private void Adopt(List<SunSpecMap> chain, bool isCached)
    {
        Profile? older = Profile;
        (map, Profile) = Choose(chain, settings);
        DeviceSettings located = settings with { Profile = Profile, Notes = notes };
        device = new(located, new ModbusPort(client, located), clock);
        if (older is not null)
            KeepLimits(older, Profile);
        if (!isCached)
            cache?.Store(endpoint, settings, map);
    }

    /// <summary>Takes the newer ratings. A limit that the device gave, and gives no longer, is 0.</summary>
    private void KeepLimits(Profile older, Profile newer)
    {
        var constants = new Dictionary<Quantity, double>(newer.Constants);
        foreach ((Quantity quantity, double value) in older.Constants)
            constants.TryAdd(quantity, quantity == Quantity.RatedKw ? value : 0);
        Profile = Profile! with { Constants = constants };
        device!.Constants = constants;
    }

    private static bool HaveSameFields(Profile one, Profile other) =>
        one.AllFields.Count() == other.AllFields.Count()
        && one.AllFields.Zip(other.AllFields).All(pair => pair.First.IsAt(pair.Second));
}
