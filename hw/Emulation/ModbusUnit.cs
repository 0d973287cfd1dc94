using Edge.Hardware.Links;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;
using Edge.Hardware.SunSpec;

namespace Edge.Hardware.Emulation;

/// <summary>An emulated device as Modbus registers. It has those that its profile reads or writes, and refuses others.</summary>
internal sealed class ModbusUnit : EmulatedDevice
{
    private readonly Dictionary<(byte Unit, Table Table, int Address), ushort> registers = [];
    private readonly Profile profile;

    public ModbusUnit(DeviceSpec spec, TimeProvider clock) : base(spec, clock)
    {
        profile = spec.Profile.NeedsDiscovery ? LayOutChain(spec) : spec.Profile;
        if (spec.WordOrder is { } order)
            profile = profile.MapFields(field => (RegisterField)field with { WordOrder = order });
        IEnumerable<ReadBlock> fields = profile.AllFields.Cast<RegisterField>().Select((field, i) => field.BlockAs(i));
        foreach (ReadBlock block in ReadBlock.Merge(fields, profile.Modbus.MaxSkip, profile.Modbus.MaxRegisters))
        {
            for (int address = block.Start; address < block.End; address++)
                registers.TryAdd((block.Unit ?? spec.Unit, block.Table, address), 0);
        }
    }

    protected override Profile Profile => profile;

    public bool Serves(byte unit) => registers.Keys.Any(key => key.Unit == unit);

    public bool TryRead(byte unit, Table table, int address, Span<ushort> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (!registers.TryGetValue((unit, table, address + i), out values[i]))
                return false;
        }
        return true;
    }

    public bool TryWrite(byte unit, int address, ReadOnlySpan<ushort> values)
    {
        int end = address + values.Length;
        if (!TryRead(unit, Table.Holding, address, stackalloc ushort[values.Length]))
            return false;
        Put(unit, Table.Holding, address, values);
        NoteWrite(field => ((RegisterField)field).Address >= address && ((RegisterField)field).Address < end);
        return true;
    }

    protected override Raw? Load(Field field)
    {
        var register = (RegisterField)field;
        (int start, int end) = register.Extent;
        ushort[] words = [.. Enumerable.Range(start, end - start).Select(at =>
            registers.GetValueOrDefault((register.Unit ?? Spec.Unit, register.Table, at)))];
        return register.Extract(words, start);
    }

    protected override void Store(Field field, ulong bits, int? exponent)
    {
        var register = (RegisterField)field;
        Span<ushort> words = stackalloc ushort[register.Count];
        register.Split(bits, words);
        Put(register.Unit ?? Spec.Unit, register.Table, register.Address, words);
        if (exponent is not null)
            Put(register.Unit ?? Spec.Unit, register.Table, register.ScaleFactor!.Value, [(ushort)exponent]);
    }

    private void Put(byte unit, Table table, int address, ReadOnlySpan<ushort> values)
    {
        for (int i = 0; i < values.Length; i++)
            registers[(unit, table, address + i)] = values[i];
    }

    private Profile LayOutChain(DeviceSpec spec)
    {
        SunSpecMap map = SunSpecImage.For(spec);
        IEnumerable<ushort> models = map.Models.SelectMany(model => model.Registers).Select(word => word!.Value);
        ushort[] chain = [SunSpecMap.MarkerHigh, SunSpecMap.MarkerLow, .. models, SunSpecMap.EndId, 0];
        Put(spec.Unit, Table.Holding, SunSpecImage.Base, chain);
        return SunSpecDevice.Choose([map], spec).Profile;
    }
}
