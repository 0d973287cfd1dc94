using System.Buffers.Binary;
using System.Text;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.SunSpec;

/// <summary>A model in a device's chain.</summary>
/// <param name="Address">Where its id register is.</param>
/// <param name="Registers">From the id on, as they were at discovery. Null for one that could not be read, or that we never need.</param>
internal sealed record Model(int Address, ushort?[] Registers)
{
    /// <summary>The id and the length, which a model's length does not count.</summary>
    public const int HeaderRegisters = 2;

    // What the standard puts in a scale factor that the device lacks.
    private const ushort NotImplemented = 0x8000;

    public int Id => Registers[0]!.Value;

    /// <summary>The field's raw value at discovery. Null if the model is too short, or the device refused.</summary>
    public double? ValueOf(RegisterField field)
    {
        (int start, int end) = field.Extent;
        if (end > Registers.Length || Registers[field.Address] is null)
            return null;
        ushort[] words = [.. Registers[start..end].Select(register => register ?? NotImplemented)];
        return field.Extract(words, start) is { } raw ? field.Decode(raw) : null;
    }

    /// <summary>The model with newer content. What has turned to "not implemented" keeps its value, so that no limit is lost.</summary>
    public Model Updated(ushort?[] newer) =>
        this with { Registers = [.. newer.Select((word, i) => word is null or NotImplemented or ushort.MaxValue ? Registers[i] : word)] };

    public string? Text(int offset, int count)
    {
        byte[] bytes = new byte[2 * count];
        for (int i = 0; i < count; i++)
            BinaryPrimitives.WriteUInt16BigEndian(bytes.AsSpan(2 * i), Registers.ElementAtOrDefault(offset + i) ?? 0);
        // Devices leave rubbish after the first NUL, and pad with spaces.
        string text = TextFile.Printable(Encoding.UTF8.GetString(bytes).Split('\0')[0]).Trim();
        return text == "" ? null : text;
    }
}

/// <summary>The models of one device. Firmware moves them, so no address is ever assumed.</summary>
internal sealed record SunSpecMap(IReadOnlyList<Model> Models)
{
    public const ushort MarkerHigh = 0x5375, MarkerLow = 0x6E53, EndId = 0xFFFF;

    public const int MarkerRegisters = 2;

    // Far more than any real chain has, so that a device that answers rubbish cannot keep us walking.
    private const int MaxModels = 200;

    // Every point that we use lies well before this, whatever length a model claims.
    private const int MaxKeptRegisters = 250;

    private static readonly int[] Bases = [40000, 0, 50000, 4096];

    public Identity Identity
    {
        get
        {
            if (Find(SunSpecPoints.CommonId) is not { } common)
                return new(null, null);
            return new(
                common.Text(SunSpecPoints.ManufacturerAt, SunSpecPoints.TextRegisters),
                common.Text(SunSpecPoints.ModelNameAt, SunSpecPoints.TextRegisters),
                common.Text(SunSpecPoints.SerialAt, SunSpecPoints.TextRegisters));
        }
    }

    /// <summary>The first of these models that the device has.</summary>
    public Model? Find(params int[] ids) =>
        ids.Select(id => Models.FirstOrDefault(model => model.Id == id)).FirstOrDefault(model => model is not null);

    /// <summary>Walks a unit's chain. A second common model starts a second device, such as an inverter's meter.</summary>
    public static List<SunSpecMap> Discover(ModbusClient client, byte unit)
    {
        var devices = new List<List<Model>>();
        int address = FindBase(client, unit) + MarkerRegisters;
        for (int count = 0; count < MaxModels; count++)
        {
            // Some devices end their chain with an exception, or with zeros.
            if (ReadHeader(client, unit, address) is not var (id, length) || id is EndId or 0)
                break;
            if (id == SunSpecPoints.CommonId || devices.Count == 0)
                devices.Add([]);
            ushort?[] content = new ushort?[Math.Min((int)length, MaxKeptRegisters)];
            if (SunSpecPoints.IsInspected(id))
                ReadWhatWeCan(client, unit, address + Model.HeaderRegisters, content);
            devices[^1].Add(new(address, [id, length, .. content]));
            address += Model.HeaderRegisters + length;
        }
        return [.. devices.Select(models => new SunSpecMap(models))];
    }

    /// <summary>Whether the chain is still where it was, going by its last model.</summary>
    public bool StillHolds(ModbusClient client, byte unit)
    {
        Model last = Models[^1];
        return ReadHeader(client, unit, last.Address) is var (id, length) && id == last.Id && length == last.Registers[1];
    }

    /// <summary>The map with one model read anew. Null if that model is no longer where it was, or has another length.</summary>
    public SunSpecMap? Reread(Model model, ModbusClient client, byte unit)
    {
        if (ReadHeader(client, unit, model.Address) is not var (id, length) || id != model.Id || length != model.Registers[1])
            return null;
        ushort?[] content = new ushort?[model.Registers.Length - Model.HeaderRegisters];
        ReadWhatWeCan(client, unit, model.Address + Model.HeaderRegisters, content);
        Model updated = model.Updated([id, length, .. content]);
        return new([.. Models.Select(each => each.Address == model.Address ? updated : each)]);
    }

    private static (ushort Id, ushort Length)? ReadHeader(ModbusClient client, byte unit, int address)
    {
        ushort[] header = new ushort[Model.HeaderRegisters];
        return TryRead(client, unit, address, header) ? (header[0], header[1]) : null;
    }

    private static int FindBase(ModbusClient client, byte unit)
    {
        ushort[] marker = new ushort[MarkerRegisters];
        foreach (int address in Bases)
        {
            if (TryRead(client, unit, address, marker) && marker is [MarkerHigh, MarkerLow])
                return address;
        }
        throw new DeviceException(Failure.Unsuitable, $"unit {unit} answers, but has no SunSpec marker at {string.Join(", ", Bases)}");
    }

    /// <summary>Some devices refuse single registers inside a model, so a refused read is halved until they are found.</summary>
    private static void ReadWhatWeCan(ModbusClient client, byte unit, int address, Span<ushort?> registers)
    {
        ushort[] words = new ushort[registers.Length];
        if (words.Length is > 0 and <= ModbusClient.MaxRead && TryRead(client, unit, address, words))
        {
            Array.ConvertAll(words, word => (ushort?)word).CopyTo(registers);
        }
        else if (words.Length > 1)
        {
            int half = words.Length / 2;
            ReadWhatWeCan(client, unit, address, registers[..half]);
            ReadWhatWeCan(client, unit, address + half, registers[half..]);
        }
    }

    private static bool TryRead(ModbusClient client, byte unit, int address, Span<ushort> registers)
    {
        try
        {
            client.Read(unit, Table.Holding, address, registers);
            return true;
        }
        catch (DeviceException e) when (e.Failure == Failure.Refused)
        {
            return false;
        }
    }
}
