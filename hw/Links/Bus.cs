using Edge.Hardware.Can;
using Edge.Hardware.Devices;
using Edge.Hardware.Drivers;
using Edge.Hardware.Lines;
using Edge.Hardware.Modbus;
using Edge.Hardware.Pins;
using Edge.Hardware.Profiles;
using Edge.Hardware.SunSpec;

namespace Edge.Hardware.Links;

/// <summary>
/// The one connection to an endpoint, shared by the devices behind it and owned by one thread. It connects on first use and
/// again after a failure, so opening never fails.
/// </summary>
internal sealed class Bus : IDisposable
{
    // Where neither link nor profile says. A dead unit holds up a whole serial line, while a network adds delays of its own.
    private static readonly TimeSpan SerialTimeout = TimeSpan.FromSeconds(0.5), NetworkTimeout = TimeSpan.FromSeconds(1);

    private readonly TimeProvider clock;
    private readonly IModbusFraming? modbus;
    private readonly CanInbox? can;
    private readonly List<IrradianceAdc> converters = [];

    public Bus(Link link, TimeProvider clock, Tracer? trace = null, bool exclusive = true)
    {
        this.clock = clock;
        modbus = link.Scheme switch
        {
            Scheme.ModbusTcp => new TcpFraming(Line.Traced(new TcpLine(link.Address, link.Port), trace)),
            Scheme.ModbusRtu => new RtuFraming(Line.Traced(new SerialLine(link.Address, link.Line, exclusive), trace), link.Line),
            Scheme.ModbusRtuOverTcp => new RtuFraming(Line.Traced(new TcpLine(link.Address, link.Port), trace), link.Line),
            _ => null,
        };
        can = link.Bus == BusKind.Can ? new(OpenCan(link, exclusive), clock, trace) : null;
    }

    public static ICanBus OpenCan(Link link, bool exclusive = true) => link.Scheme == Scheme.Can
        ? new SocketCanBus(link.Address)
        : new SlcanBus(new SerialLine(link.Address, link.Line, exclusive), link.Line.Bitrate);

    /// <summary>Opens a device. A SunSpec device takes its register map from <paramref name="maps"/>, if that has it.</summary>
    public IDevice Open(DeviceSpec spec, MapCache? maps = null)
    {
        if (can is not null)
            return new ProfileDevice(spec, new CanPort(can, spec), clock);
        if (modbus is null)
        {
            var converter = new IrradianceAdc(spec.Link.Address, spec.Unit);
            converters.Add(converter);
            return new ProfileDevice(spec, new AdcPort(converter), clock);
        }
        return spec.Profile.NeedsDiscovery
            ? new SunSpecDevice(spec, spec.Link.Endpoint, Client(spec), clock, maps)
            : new ProfileDevice(spec, new ModbusPort(Client(spec), spec), clock);
    }

    public ModbusClient Client(DeviceSpec spec)
    {
        if (modbus is null)
            throw new InvalidOperationException("This is not a Modbus link.");
        ModbusHabits habits = spec.Profile.Modbus;
        TimeSpan usualTimeout = spec.Link.Scheme == Scheme.ModbusRtu ? SerialTimeout : NetworkTimeout;
        TimeSpan timeout = spec.Link.Timeout ?? habits.Timeout ?? usualTimeout;
        return new(modbus, timeout, spec.Link.Gap ?? habits.Gap, habits.ConnectDelay);
    }

    public void Dispose()
    {
        modbus?.Dispose();
        can?.Dispose();
        converters.ForEach(converter => converter.Dispose());
    }
}
