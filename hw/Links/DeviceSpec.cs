using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Links;

/// <summary>All that it takes to open a device: its settings, and where it is.</summary>
internal sealed record DeviceSpec(Role Role, Profile Profile, Link Link) : DeviceSettings(Role, Profile)
{
    public override byte Unit => Link.Unit ?? base.Unit;

    public bool IsSameDevice(DeviceSpec other) => (Link.Endpoint, Unit, Role) == (other.Link.Endpoint, other.Unit, other.Role);
}
