using Edge.Hardware.Can;
using Edge.Hardware.Files;
using Edge.Hardware.Modbus;

namespace Edge.Hardware.Profiles;

/// <summary>Reads the keys of a profile that say where a number is and how it is coded.</summary>
internal sealed class FieldReader
{
    private const double VoltsPerMicrovolt = 1e-6;

    // Far beyond any real unit, so only a slip goes past them, and near enough to 1 that coding a value stays finite.
    private const double MaxScaleOrOffset = 1e9, MinStep = 1e-15, MaxStep = 1e15;

    // A vendor's file can hold thousands of signals, which no message could list.
    private const int MaxSignalsOffered = 200;

    private readonly BusKind bus;
    private readonly Table table;
    private readonly WordOrder wordOrder;
    private readonly ByteOrder byteOrder;
    private readonly DbcFile? dbc;

    /// <summary>Takes the profile's defaults from its bus's section.</summary>
    public FieldReader(BusKind bus, TomlTable section, Func<string, DbcFile> loadDbc)
    {
        this.bus = bus;
        if (bus == BusKind.Modbus)
        {
            table = section.Choice<Table>("table") ?? Table.Holding;
            wordOrder = section.Choice<WordOrder>("word_order") ?? WordOrder.HighFirst;
        }
        if (bus == BusKind.Can)
        {
            byteOrder = section.Choice<ByteOrder>("byte_order") ?? ByteOrder.Little;
            dbc = section.Path("dbc") is { } path ? loadDbc(path) : null;
        }
    }

    private enum ByteOrder { Little, Big }

    private enum Coding { Uint8, Int8, Uint16, Int16, Uint32, Int32, Uint64, Int64, Float32, Float64 }

    public Field Read(TomlTable keys, bool forWriting)
    {
        Field field = bus switch
        {
            BusKind.Modbus => Register(keys, forWriting),
            BusKind.Can when keys.Has("signal") => FromDbc(keys, forWriting),
            BusKind.Can => Signal(keys),
            _ => new AdcField((int)(keys.Integer("channel", 0, 3) ?? 0)) { Scale = VoltsPerMicrovolt },
        };
        double scale = keys.Number("scale", -MaxScaleOrOffset, MaxScaleOrOffset) ?? 1;
        double offset = keys.Number("offset", -MaxScaleOrOffset, MaxScaleOrOffset) ?? 0;
        if (Math.Abs(scale * field.Scale) is not (>= MinStep and <= MaxStep) || !double.IsFinite(field.Offset))
            throw keys.Error(
                "scale", "comes to 0, or to nothing usable. Give what one step of the raw number is worth, such as 0.001 for W.");
        return field with
        {
            Scale = scale * field.Scale,
            Offset = (scale * field.Offset) + offset,
            Sentinels = forWriting ? [] : [.. keys.List<long>("missing", "raw whole numbers").Select(raw => (ulong)raw & field.AllOnes)],
        };
    }

    public static CanMessage Message(TomlTable keys)
    {
        long id = keys.Integer("id", 0, CanId.MaxExtended) ?? throw keys.Missing("id", "0x351");
        bool extended = keys.Flag("extended") ?? id > CanId.MaxStandard;
        if (id > CanId.MaxStandard && !extended)
            throw keys.Error("extended", "an id above 0x7FF is always extended. Remove this key.");
        string hex = keys.Text("data")?.Replace(" ", "") ?? "";
        if (hex.Length > 2 * CanFrame.MaxDataBytes || int.IsOddInteger(hex.Length) || !hex.All(char.IsAsciiHexDigit))
            throw keys.Error("data", "must be up to 8 bytes in hex, such as \"27 12 04\".");
        return new(new((uint)id, extended), Convert.FromHexString(hex), IdPerUnit(keys));
    }

    private RegisterField Register(TomlTable keys, bool forWriting)
    {
        int address = (int)(keys.Integer("address", 0, 65535) ?? throw keys.Missing("address", "52"));
        (int bits, NumberKind kind) = Type(keys);
        if (bits < 16)
            throw keys.Error("type", "a register has 16 bits. Use uint16 or int16.");
        var field = new RegisterField(address, bits, kind)
        {
            Table = forWriting ? Table.Holding : keys.Choice<Table>("table") ?? table,
            WordOrder = keys.Choice<WordOrder>("word_order") ?? wordOrder,
            ScaleFactor = (int?)keys.Integer("scale_factor", 0, 65535),
            Model = (int?)keys.Integer("model", 1, 65534),
            Unit = (byte?)keys.Integer("unit", 0, 255),
            Mask = forWriting ? (ulong?)keys.Integer("mask", 1, long.MaxValue) : null,
        };
        (int start, int end) = field.Extent;
        if (end > ModbusClient.TableRegisters)
            throw keys.Error("address", "runs past register 65535. Check it.");
        if (end - start > ModbusClient.MaxRead)
            throw keys.Error("scale_factor", "is too far from its value to be read in the same request. Use a fixed scale.");
        return field;
    }

    private CanField Signal(TomlTable keys)
    {
        CanMessage message = Message(keys);
        bool bigEndian = (keys.Choice<ByteOrder>("byte_order") ?? byteOrder) == ByteOrder.Big;
        (int bits, NumberKind kind) = Type(keys);
        int start = StartBit(keys, bigEndian);
        if (kind != NumberKind.Float)
            bits = (int)(keys.Integer("bits", 1, 64) ?? bits);
        var field = new CanField(message, start, bits, kind, bigEndian);
        if (field.Bytes > CanFrame.MaxDataBytes)
            throw keys.Error("type", "runs past the frame's 8 bytes. Check its place and its type.");
        return field;
    }

    private static int StartBit(TomlTable keys, bool bigEndian)
    {
        if (keys.Integer("start_bit", 0, 63) is { } startBit)
            return (int)startBit;
        int firstByte = (int)(keys.Integer("byte", 0, 7) ?? throw keys.Missing("byte", "0"));
        // A big-endian signal starts at the top bit of its first byte.
        return (8 * firstByte) + (bigEndian ? 7 : 0);
    }

    private static uint IdPerUnit(TomlTable keys) => (uint)(keys.Integer("id_per_unit", 0, CanId.MaxExtended) ?? 0);

    private CanField FromDbc(TomlTable keys, bool forWriting)
    {
        string name = keys.Text("signal")!;
        if (dbc is null)
            throw keys.Error("signal", "needs a DBC file. Name one under [can], as dbc = \"vendor.dbc\".");
        CanField field = dbc.Find(name) ?? throw keys.Error("signal",
            $"the DBC file has no {InputException.Quote(name)}. {Spelling.Mend(name, dbc.Names.Take(MaxSignalsOffered))}");
        if (field.Message.Data.Length > CanFrame.MaxDataBytes)
            throw keys.Error("signal", "is in a CAN FD frame. Only frames of up to 8 bytes are supported.");
        // A frame that we send has its full length. One that we receive need begin with nothing.
        byte[] data = forWriting ? field.Message.Data : [];
        return field with { Message = field.Message with { Data = data, IdPerUnit = IdPerUnit(keys) } };
    }

    private static (int Bits, NumberKind Kind) Type(TomlTable keys) => keys.Choice<Coding>("type") switch
    {
        Coding.Uint8 => (8, NumberKind.Unsigned),
        Coding.Int8 => (8, NumberKind.Signed),
        Coding.Uint16 => (16, NumberKind.Unsigned),
        Coding.Int16 => (16, NumberKind.Signed),
        Coding.Uint32 => (32, NumberKind.Unsigned),
        Coding.Int32 => (32, NumberKind.Signed),
        Coding.Uint64 => (64, NumberKind.Unsigned),
        Coding.Int64 => (64, NumberKind.Signed),
        Coding.Float32 => (32, NumberKind.Float),
        Coding.Float64 => (64, NumberKind.Float),
        _ => throw keys.Missing("type", "\"int16\""),
    };
}
