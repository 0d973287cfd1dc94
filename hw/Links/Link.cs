using System.Collections.Specialized;
using System.IO.Ports;
using System.Web;
using Edge.Hardware.Can;
using Edge.Hardware.Files;
using Edge.Hardware.Lines;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Links;

internal enum Scheme { ModbusTcp, ModbusRtu, ModbusRtuOverTcp, Can, Slcan, I2c }

/// <summary>Where a device is, such as <c>modbus-rtu:///dev/ttyAMA0?baud=9600&amp;unit=1</c>.</summary>
internal sealed record Link(string Text, Scheme Scheme, string Address, int Port, LineSettings Line)
{
    private const int UsualTcpPort = 502;

    // What Modbus devices, SLCAN adapters and batteries' CAN buses are most often set to.
    private const int UsualRtuBaud = 9600, UsualSlcanBaud = 115_200, UsualCanBitrate = 500_000;

    // On a serial line unit 0 is a broadcast, which every device would obey, and the standard reserves those above 247.
    private const int FirstSerialUnit = 1, LastSerialUnit = 247;

    // Linux allows no longer name.
    private const int MaxInterfaceCharacters = 15;

    public byte? Unit { get; init; }

    public TimeSpan? Timeout { get; init; }

    public TimeSpan? Gap { get; init; }

    /// <summary>What devices on one bus have in common.</summary>
    public string Endpoint => Port > 0 ? $"{Address}:{Port}" : Address;

    public BusKind Bus => Scheme switch
    {
        Scheme.Can or Scheme.Slcan => BusKind.Can,
        Scheme.I2c => BusKind.I2c,
        _ => BusKind.Modbus,
    };

    public override string ToString() => Text;

    /// <summary>Parses a link. A relative serial path is taken from <paramref name="folder"/>.</summary>
    /// <exception cref="FormatException">The message says what to mend.</exception>
    public static Link Parse(string text, string folder = "")
    {
        if (text.Split("://", 2) is not [string schemeName, string rest])
            throw new FormatException(
                "must look like modbus-tcp://192.0.2.10:502?unit=1, modbus-rtu:///dev/ttyAMA0?baud=9600 or can://can0.");
        Scheme scheme = Names<Scheme>.Parse(schemeName) ?? throw new FormatException(Names<Scheme>.Refuse(schemeName));
        string[] parts = rest.Split('?', 2);
        var query = new Query(HttpUtility.ParseQueryString(parts.ElementAtOrDefault(1) ?? ""));
        (string address, int port) = ParsePlace(scheme, parts[0], folder);

        bool modbus = scheme is Scheme.ModbusTcp or Scheme.ModbusRtu or Scheme.ModbusRtuOverTcp;
        var link = new Link(text, scheme, address, port, ParseLine(scheme, query))
        {
            Unit = (byte?)ParseUnit(scheme, query),
            Timeout = query.Milliseconds("timeout_ms", min: 10, max: 30_000, when: modbus),
            Gap = query.Milliseconds("gap_ms", min: 0, max: 5000, when: modbus),
        };
        query.RejectOthers();
        return link;
    }

    private static (string Address, int Port) ParsePlace(Scheme scheme, string place, string folder)
    {
        if (place.Trim('/') == "")
            throw new FormatException("names no host, port or interface. Put one after the ://.");
        return scheme switch
        {
            Scheme.ModbusTcp or Scheme.ModbusRtuOverTcp => HostAndPort(place),
            Scheme.Can => (InterfaceName(place), 0),
            _ => (Path.GetFullPath(Path.Combine(folder, place.Replace("\0", ""))), 0),
        };
    }

    private static (string Host, int Port) HostAndPort(string authority)
    {
        if (!Uri.TryCreate($"tcp://{authority}", UriKind.Absolute, out Uri? uri)
            || uri is not { Port: not 0, AbsolutePath: "/", UserInfo: "", Host: not "" })
            throw new FormatException($"{InputException.Quote(authority)} is not a host and port. Write it like 192.0.2.10:502.");
        return (uri.DnsSafeHost, uri.Port > 0 ? uri.Port : UsualTcpPort);
    }

    private static string InterfaceName(string name)
    {
        if (name.Length > MaxInterfaceCharacters || !name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_'))
            throw new FormatException("must name a network interface, as in can://can0.");
        return name;
    }

    private static LineSettings ParseLine(Scheme scheme, Query query)
    {
        bool rtu = scheme == Scheme.ModbusRtu;
        bool slcan = scheme == Scheme.Slcan;
        int usualBaud = rtu ? UsualRtuBaud : UsualSlcanBaud;
        string[] bitrates = [.. SlcanBus.Bitrates.Select(rate => $"{rate}")];
        return new(
            Baud: query.Integer("baud", min: 300, max: 4_000_000, when: rtu || slcan) ?? usualBaud,
            Parity: (Parity?)query.Choice("parity", ["none", "odd", "even"], when: rtu) ?? Parity.None,
            StopBits: query.Integer("stop_bits", min: 1, max: 2, when: rtu) ?? 1,
            Echo: query.Flag("echo", when: rtu || scheme == Scheme.ModbusRtuOverTcp),
            KernelRs485: query.Flag("rs485", when: rtu),
            DriverPin: query.Integer("de_pin", min: 0, max: 1023, when: rtu),
            Chip: query.Integer("gpio_chip", min: 0, max: 1023, when: rtu),
            Bitrate: query.Choice("bitrate", bitrates, when: slcan) is { } index ? SlcanBus.Bitrates[index] : UsualCanBitrate);
    }

    private static int? ParseUnit(Scheme scheme, Query query) => scheme switch
    {
        Scheme.ModbusRtu or Scheme.ModbusRtuOverTcp => query.Integer("unit", FirstSerialUnit, LastSerialUnit, when: true),
        Scheme.I2c => query.Integer("address", 0, byte.MaxValue, when: true),
        _ => query.Integer("unit", 0, byte.MaxValue, when: true),
    };

    /// <summary>The settings after the question mark. Each is known only when it applies to the kind of link.</summary>
    private sealed class Query(NameValueCollection values)
    {
        private readonly List<string> known = [];

        public int? Integer(string key, int min, int max, bool when)
        {
            if (Find(key, when) is not { } text)
                return null;
            if (Digits(text) is not { } value || value < min || value > max)
                throw new FormatException($"{key} must be a whole number from {min} to {max}, not {InputException.Quote(text)}.");
            return value;
        }

        public TimeSpan? Milliseconds(string key, int min, int max, bool when) =>
            Integer(key, min, max, when) * TimeSpan.FromMilliseconds(1);

        /// <summary>The index of the choice that was made.</summary>
        public int? Choice(string key, string[] choices, bool when)
        {
            if (Find(key, when) is not { } text)
                return null;
            int index = Array.IndexOf(choices, text.ToLowerInvariant());
            if (index < 0)
                throw new FormatException($"{key} cannot be {InputException.Quote(text)}. Use one of: {string.Join(", ", choices)}.");
            return index;
        }

        public bool Flag(string key, bool when) => Choice(key, ["false", "true"], when) == 1;

        public void RejectOthers()
        {
            string?[] unknown = [.. values.AllKeys.Except(known)];
            if (unknown.Length == 0)
                return;
            // A word without an equals sign has no key.
            string? key = unknown[0];
            throw new FormatException(
                $"{InputException.Quote(key ?? values[key])} is no setting of this kind of link. {Spelling.Mend(key ?? "", known)}");
        }

        private static int? Digits(string text)
        {
            if (text.StartsWith("0x", StringComparison.Ordinal))
                return int.TryParse(text[2..], System.Globalization.NumberStyles.AllowHexSpecifier, null, out int hex) ? hex : null;
            return int.TryParse(text, out int value) ? value : null;
        }

        private string? Find(string key, bool applies)
        {
            if (!applies)
                return null;
            known.Add(key);
            return values[key];
        }
    }
}
