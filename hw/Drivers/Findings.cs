using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Drivers;

/// <summary>What was in a device before we wrote to it: an installer's limit on PV, and settings that must be put back.</summary>
internal sealed class Findings(DeviceSettings settings, DeviceNotes notes, IPort port)
{
    // Of the rating: the coarsest limits are in whole percent, so two that are nearer than this are the same.
    private const double SameLimitShare = 0.006;

    private readonly Profile profile = settings.Profile;
    private readonly Write? limit = settings is { Role: Role.Pv, Profile.Bus: BusKind.Modbus }
        ? settings.Profile.Setpoint.FirstOrDefault(write => write.Source is Source.PowerPct or Source.PowerKw)
        : null;

    private bool hasLooked;

    public string? Warning { get; private set; }

    private bool IsInPercent => limit!.Source == Source.PowerPct;

    /// <summary>The limit of somebody else's that binds us. Call it before each command, as the first call looks at the device.</summary>
    public double? LimitKw(double ratedKw)
    {
        if (limit is null)
            return null;
        if (!hasLooked)
            LookForLimit(limit, ratedKw);
        if (notes.LeftLimit is not null || !notes.HasLooked)
        {
            notes.HasLooked = true;
            notes.LeftLimit = null;
            notes.Save();
        }
        return IsInPercent ? notes.FoundLimit * ratedKw / 100 : notes.FoundLimit;
    }

    /// <summary>Notes our last word, so that the next start can tell whether somebody has changed it.</summary>
    public void Left(double? limitKw, double ratedKw)
    {
        if (limit is null)
            return;
        notes.LeftLimit = InRegister(limitKw ?? ratedKw, ratedKw);
        notes.Save();
    }

    /// <summary>Notes what a setting holds, unless that is a value of ours.</summary>
    public void LookAt(Write write, double? ours)
    {
        if (port.ReadBack(write.Field) is not { } found || found == SettingOf(write))
            return;
        ulong bits = write.Field.Encode(found);
        if (bits == write.Field.Encode(write.Value) || bits == write.Field.Encode(ours ?? write.Value))
            return;
        notes.FoundSettings[KeyOf(write)] = found;
        notes.Save();
    }

    /// <summary>What was found in this write's field.</summary>
    public double? SettingOf(Write write) => notes.FoundSettings.TryGetValue(KeyOf(write), out double found) ? found : null;

    public void SettingsAreBack()
    {
        if (notes.FoundSettings.Count == 0)
            return;
        notes.FoundSettings.Clear();
        notes.Save();
    }

    private static string KeyOf(Write write) => write.Field is RegisterField field ? $"{field.Unit}/{field.Address}" : "";

    private double InRegister(double kw, double ratedKw) => IsInPercent ? Math.Min(100, 100 * kw / ratedKw) : kw;

    private void LookForLimit(Write write, double ratedKw)
    {
        double full = InRegister(ratedKw, ratedKw);
        bool wasCutOff = notes is { HasLooked: true, LeftLimit: null };
        // Some inverters show 0, or nothing, while their limit does not bind. What was found before then stands.
        if (!wasCutOff && port.ReadBack(write.Field) is > 0 and double shown)
        {
            double? ours = notes.LeftLimit ?? (settings.RestKw is { } restKw ? InRegister(restKw, ratedKw) : null);
            double tolerance = SameLimitShare * full;
            if (shown >= full - tolerance || !IsInForceForGood())
                notes.FoundLimit = null;
            else if (ours is null || Math.Abs(shown - ours.Value) > tolerance)
                notes.FoundLimit = shown;
        }
        hasLooked = true;
        if (notes.FoundLimit is { } found)
        {
            Warning = $"a limit of {found:0.#} {(IsInPercent ? "%" : "kW")} was found in it, and is kept. "
                + "To lift it, stop the controller and change it on the device";
        }
    }

    /// <summary>Whether the limit is enabled, and no timer will end it.</summary>
    private bool IsInForceForGood() => profile.HoldingWrites.All(write => write switch
    {
        { Source: Source.RevertS or Source.ExpiryS } => port.ReadBack(write.Field) is null or 0,
        { Source: Source.Constant, Optional: false, Value: not 0 } => (port.ReadBack(write.Field) ?? write.Value) == write.Value,
        _ => true,
    });
}
