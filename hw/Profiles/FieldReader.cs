using Edge.Hardware.Can;
using Edge.Hardware.Files;
using Edge.Hardware.Modbus;

namespace Edge.Hardware.Profiles;

/// <summary>Reads the keys of a profile that say where a number is and how it is coded.</summary>
internal sealed class FieldReader
{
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
            (table, wordOrder) =
                (section.Choice<Table>("table") ?? Table.Holding, section.Choice<WordOrder>("word_order") ?? WordOrder.HighFirst);
        if (bus == BusKind.Can)
            (byteOrder, dbc) =
                (section.Choice<ByteOrder>("byte_order") ?? ByteOrder.Little, section.Path("dbc") is { } path ? loadDbc(path) : null);
    }

    private enum ByteOrder { Little, Big }

    private enum Coding { Uint8, Int8, Uint16, Int16, Uint32, Int32, Uint64, Int64, Float32, Float64 }

    public Field Read(TomlTable keys, bool forWriting)
    {
        Field field = bus switch
        {
            BusKind.Modbus => Register(keys, forWriting),
            BusKind.Can => keys.Has("signal") ? FromDbc(keys, forWriting) : Signal(keys),
            _ => new AdcField((int)(keys.Integer("channel", 0, 3) ?? 0)) { Scale = 1e-6 },
        };
        double scale = keys.Number("scale", -1e9, 1e9) ?? 1, offset = keys.Number("offset", -1e9, 1e9) ?? 0;
        if (Math.Abs(scale * field.Scale) is not (>= 1e-15 and <= 1e15) || !double.IsFinite(field.Offset))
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
        return hex.Length is <= 16 && hex.Length % 2 == 0 && hex.All(char.IsAsciiHexDigit)
            ? new(new((uint)id, extended), Convert.FromHexString(hex), (uint)(keys.Integer("id_per_unit", 0, CanId.MaxExtended) ?? 0))
            : throw keys.Error("data", "must be up to 8 bytes in hex, such as \"27 12 04\".");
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
            Unit = (byte?)keys.Integer("unit", 1, 255),
        };
        return field.Extent.End > 65536 ? throw keys.Error("address", "runs past register 65535. Check it.")
            : field.Extent.End - field.Extent.Start > ModbusClient.MaxRead
                ? throw keys.Error("scale_factor", "is too far from its value to be read in the same request. Use a fixed scale.")
            : field;
    }

    private CanField Signal(TomlTable keys)
    {
        CanMessage message = Message(keys);
        bool bigEndian = (keys.Choice<ByteOrder>("byte_order") ?? byteOrder) == ByteOrder.Big;
        (int bits, NumberKind kind) = Type(keys);
        int start = (int)(keys.Integer("start_bit", 0, 63) ?? (8 * keys.Integer("byte", 0, 7)) + (bigEndian ? 7 : 0)
            ?? throw keys.Missing("byte", "0"));
        var field =
            new CanField(message, start, kind == NumberKind.Float ? bits : (int)(keys.Integer("bits", 1, 64) ?? bits), kind, bigEndian);
        return field.Bytes <= 8 ? field : throw keys.Error("type", "runs past the frame's 8 bytes. Check its place and its type.");
    }

    private CanField FromDbc(TomlTable keys, bool forWriting)
    {
        string name = keys.Text("signal")!;
        if (dbc is null)
            throw keys.Error("signal", "needs a DBC file. Name one under [can], as dbc = \"vendor.dbc\".");
        CanField field = dbc.Find(name) ?? throw keys.Error("signal",
            $"the DBC file has no {InputException.Quote(name)}. {Spelling.Mend(name, dbc.Names.Take(200))}");
        if (field.Message.Data.Length > 8)
            throw keys.Error("signal", "is in a CAN FD frame. Only frames of up to 8 bytes are supported.");
        uint idPerUnit = (uint)(keys.Integer("id_per_unit", 0, CanId.MaxExtended) ?? 0);
        return field with { Message = field.Message with { Data = forWriting ? field.Message.Data : [], IdPerUnit = idPerUnit } };
    }

    private static (int Bits, NumberKind Kind) Type(TomlTable keys)
    {
        string name = (keys.Choice<Coding>("type") ?? throw keys.Missing("type", "\"int16\"")).ToString();
        return (int.Parse(name.AsSpan(name.AsSpan().IndexOfAnyInRange('0', '9'))),
            name[0] switch { 'U' => NumberKind.Unsigned, 'I' => NumberKind.Signed, _ => NumberKind.Float });
    }
}
