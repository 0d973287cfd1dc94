using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Links;

/// <summary>All that it takes to open a device: its settings, and where it is.</summary>
internal sealed record DeviceSpec(Role Role, Profile Profile, Link Link) : DeviceSettings(Role, Profile)
{
    public override byte Unit => Link.Unit ?? base.Unit;

    /// <summary>Why the profile cannot be used on the link, if it cannot.</summary>
    public string? Objection
    {
        get
        {
            bool usesUnit0 = Unit == 0 || Profile.AllFields.Any(each => each is RegisterField { Unit: 0 });
            bool isSerial = Link.Scheme is Scheme.ModbusRtu or Scheme.ModbusRtuOverTcp;
            return usesUnit0 && isSerial ? "the profile uses unit 0, which on a serial line is a broadcast. Use modbus-tcp." : null;
        }
    }

    public bool IsSameDevice(DeviceSpec other) => (Link.Endpoint, Unit, Role) == (other.Link.Endpoint, other.Unit, other.Role);
}
