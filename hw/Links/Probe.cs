using Edge.Hardware.Devices;
using Edge.Hardware.Lines;
using Edge.Hardware.Profiles;
using Edge.Hardware.SunSpec;

namespace Edge.Hardware.Links;

/// <summary>A device that a probe found, and what it read.</summary>
internal sealed record Finding(Identity Identity, Role? Role, Profile? Profile, Reading Reading, IReadOnlyList<int> Models);

/// <summary>Identifies and reads what is on a link. It never writes.</summary>
internal static class Probe
{
    // A BMS sends each frame once a second.
    private static readonly TimeSpan Listening = TimeSpan.FromSeconds(2.5);

    // After the first frame, a whole round of the others must have had time to come.
    private static readonly TimeSpan OneRound = Listening / 2;

    // Short beside a round, and long enough not to spin.
    private static readonly TimeSpan ReadEvery = TimeSpan.FromMilliseconds(100);

    /// <summary>A SunSpec chain may hold several devices. Each is read in the role that its models suggest, unless one is given.</summary>
    public static List<Finding> Run(DeviceSpec spec, Role? role, TimeProvider clock, Tracer? trace = null)
    {
        using var bus = new Bus(spec.Link, clock, trace);
        if (spec.Profile != Profile.SunSpec)
        {
            IDevice device = bus.Open(spec);
            Reading reading = spec.Link.Bus == BusKind.Can ? Listen(device) : device.Read();
            return [new(device.Identity!, spec.Role, spec.Profile, reading, [])];
        }

        var findings = new List<Finding>();
        foreach (SunSpecMap map in SunSpecMap.Discover(bus.Client(spec), spec.Unit))
        {
            Role[] shown = RolesToShow(map, role);
            int[] models = [.. map.Models.Select(model => model.Id)];
            foreach (Role each in shown)
            {
                Profile profile = new SunSpecProfile(map).For(each);
                IDevice device = bus.Open(spec with { Role = each, Profile = profile });
                findings.Add(new(map.Identity, each, profile, device.Read(), models));
            }
            if (shown.Length == 0)
                findings.Add(new(map.Identity, null, null, default, models));
        }
        return findings.Count > 0 ? findings : throw new DeviceException(Failure.Unsuitable, "its SunSpec chain is empty");
    }

    /// <summary>What to check after a failure, to follow the word "Check".</summary>
    public static string Advice(Link link, Failure failure) => (link.Scheme, failure) switch
    {
        (_, Failure.Refused or Failure.Unsuitable) =>
            "that the profile is the right one for this device, and the unit id: many devices have several.",
        (Scheme.ModbusTcp or Scheme.ModbusRtuOverTcp, Failure.Unreachable) =>
            "the address, the port and the network, that Modbus TCP is switched on, and that no other client holds the device's only "
                + "connection.",
        (Scheme.ModbusTcp, _) =>
            "the unit id (SMA uses 3 or 126), whether it needs a longer timeout_ms, and whether it is a gateway for modbus-rtu-over-tcp.",
        (Scheme.ModbusRtu or Scheme.Slcan, Failure.Unreachable) =>
            "the port's path, that this user is in the dialout group, and that no controller or console is using it.",
        (Scheme.ModbusRtu, _) when link.Line.KernelRs485 =>
            "that RTS reaches the header, which takes an overlay with ctsrts. Then the wiring, the baud rate, the parity and the unit id.",
        (Scheme.ModbusRtu or Scheme.ModbusRtuOverTcp, _) =>
            "the wiring (try swapping A and B, and connect the ground), the baud rate, the parity, the unit id, and the termination: "
                + "120 ohms at each end.",
        (Scheme.Can, Failure.Unreachable) =>
            $"that the interface is there and up: ip link set {link.Address} up type can bitrate 500000 restart-ms 100",
        (Scheme.I2c, _) => "the wiring, the address (i2cdetect shows it), that I2C is switched on, and that this user is in the i2c group.",
        _ => "the wiring (CAN H, CAN L and ground), the bit rate, the profile and unit id, and the termination: "
            + "60 ohms between H and L with the power off.",
    };

    private static Role[] RolesToShow(SunSpecMap map, Role? wanted)
    {
        Role[] roles = [.. SunSpecProfile.RolesOf(map)];
        if (wanted is not null)
            return [.. roles.Where(role => role == wanted)];
        // A battery's own inverter model is not a second device.
        if (roles.Contains(Role.Battery))
            return [.. roles.Where(role => role != Role.Pv)];
        return roles;
    }

    private static Reading Listen(IDevice device)
    {
        var deadline = new Deadline(Listening);
        Deadline? round = null;
        while (true)
        {
            try
            {
                Reading reading = device.Read();
                round ??= new(OneRound);
                if (round.Value.HasPassed)
                    return reading;
            }
            catch (DeviceException e) when (e.Failure == Failure.Silent && !deadline.HasPassed)
            {
                // Its next frame may still come.
            }
            Thread.Sleep(ReadEvery);
        }
    }
}
