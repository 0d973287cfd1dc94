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
    public byte? Unit { get; init; }

    public TimeSpan? Timeout { get; init; }

    public TimeSpan? Gap { get; init; }

    /// <summary>What devices on one bus have in common.</summary>
    public string Endpoint => Port > 0 ? $"{Address}:{Port}" : Address;

    public BusKind Bus => Scheme switch { Scheme.Can or Scheme.Slcan => BusKind.Can, Scheme.I2c => BusKind.I2c, _ => BusKind.Modbus };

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
        (string address, int port) = scheme switch
        {
            _ when parts[0].Trim('/') == "" => throw new FormatException("names no host, port or interface. Put one after the ://."),
            Scheme.ModbusTcp or Scheme.ModbusRtuOverTcp => HostAndPort(parts[0]),
            Scheme.Can when parts[0].Length > 15 || !parts[0].All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_') =>
                throw new FormatException("must name a network interface, as in can://can0."),
            Scheme.Can => (parts[0], 0),
            _ => (Path.GetFullPath(Path.Combine(folder, parts[0].Replace("\0", ""))), 0),
        };

        bool modbus = scheme is Scheme.ModbusTcp or Scheme.ModbusRtu or Scheme.ModbusRtuOverTcp, rtu = scheme == Scheme.ModbusRtu;
        var line = new LineSettings(
            query.Integer("baud", 300, 4_000_000, when: rtu || scheme == Scheme.Slcan) ?? (rtu ? 9600 : 115_200),
            query.Choice("parity", ["none", "odd", "even"], when: rtu) is { } parity ? (Parity)parity : Parity.None,
            query.Integer("stop_bits", 1, 2, when: rtu) ?? 1,
            query.Choice("echo", ["false", "true"], when: rtu || scheme == Scheme.ModbusRtuOverTcp) == 1,
            query.Choice("rs485", ["false", "true"], when: rtu) == 1,
            query.Integer("de_pin", 0, 1023, when: rtu),
            query.Integer("gpio_chip", 0, 1023, when: rtu),
            query.Choice("bitrate", [.. SlcanBus.Bitrates.Select(rate => $"{rate}")], when: scheme == Scheme.Slcan) is { } i
                ? SlcanBus.Bitrates[i]
                : 500_000);
        bool serialUnits = rtu || scheme == Scheme.ModbusRtuOverTcp;
        var link = new Link(text, scheme, address, port, line)
        {
            // On a serial line unit 0 is a broadcast, which every device would obey.
            Unit = (byte?)query.Integer(scheme == Scheme.I2c ? "address" : "unit", serialUnits ? 1 : 0,
                serialUnits ? 247 : 255, when: true),
            Timeout = query.Integer("timeout_ms", 10, 30_000, when: modbus) * TimeSpan.FromMilliseconds(1),
            Gap = query.Integer("gap_ms", 0, 5000, when: modbus) * TimeSpan.FromMilliseconds(1),
        };
        query.RejectOthers();
        return link;
    }

    private static (string Host, int Port) HostAndPort(string authority) =>
        Uri.TryCreate($"tcp://{authority}", UriKind.Absolute, out Uri? uri)
            && uri is { Port: not 0, AbsolutePath: "/", UserInfo: "", Host: not "" }
            ? (uri.DnsSafeHost, uri.Port > 0 ? uri.Port : 502)
            : throw new FormatException($"{InputException.Quote(authority)} is not a host and port. Write it like 192.0.2.10:502.");

    private sealed class Query(NameValueCollection values)
    {
        private readonly List<string> known = [];

        public int? Integer(string key, int min, int max, bool when) => Find(key, when) is not { } text ? null
            : Digits(text) is { } value && value >= min && value <= max ? value
            : throw new FormatException($"{key} must be a whole number from {min} to {max}, not {InputException.Quote(text)}.");

        public int? Choice(string key, string[] choices, bool when) => Find(key, when) is not { } text ? null
            : Array.IndexOf(choices, text.ToLowerInvariant()) is >= 0 and int index ? index
            : throw new FormatException($"{key} cannot be {InputException.Quote(text)}. Use one of: {string.Join(", ", choices)}.");

        public void RejectOthers()
        {
            foreach (string? key in values.AllKeys.Except(known))
                throw new FormatException(
                    $"{InputException.Quote(key ?? values[key])} is no setting of this kind of link. {Spelling.Mend(key ?? "", known)}");
        }

        private static int? Digits(string text) => text.StartsWith("0x", StringComparison.Ordinal)
            ? int.TryParse(text[2..], System.Globalization.NumberStyles.AllowHexSpecifier, null, out int hex) ? hex : null
            : int.TryParse(text, out int value) ? value : null;

        private string? Find(string key, bool applies)
        {
            if (applies)
                known.Add(key);
            return applies ? values[key] : null;
        }
    }
}
