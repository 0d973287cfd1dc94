using Edge.Hardware.Devices;
using Edge.Hardware.Modbus;

namespace Edge.Hardware.Profiles;

/// <summary>A profile's fields as Modbus requests, as few as will do.</summary>
internal sealed class ModbusPort(ModbusClient client, DeviceSettings settings) : IPort
{
    // A 64-bit number.
    private const int MaxFieldRegisters = 4;

    private readonly ModbusHabits habits = settings.Profile.Modbus;
    private readonly Dictionary<int, int> exponents = [];
    private List<ReadBlock>? blocks;
    private RegisterField[] wanted = [];

    public int Connections => client.Connections;

    public TimeSpan Read(IReadOnlyList<Field> fields, Span<Raw?> values)
    {
        if (blocks is null)
        {
            wanted = [.. fields.Select(AsSet)];
            blocks = ReadBlock.Merge(wanted.Select((field, i) => field.BlockAs(i)), habits.MaxSkip, habits.MaxRegisters);
        }
        exponents.Clear();
        int b = 0;
        while (b < blocks.Count)
        {
            try
            {
                Read(blocks[b], values);
                b++;
            }
            catch (DeviceException e) when (e.Failure == Failure.Refused && Unmerged(blocks[b]) is { Count: > 1 } parts)
            {
                // Some devices refuse a read that spans a register which they lack.
                blocks = [.. blocks[..b], .. parts, .. blocks[(b + 1)..]];
            }
        }
        return TimeSpan.Zero;
    }

    public void Write(ReadOnlySpan<(Field Field, double Value)> writes)
    {
        Span<ushort> run = stackalloc ushort[ModbusClient.MaxWrite + MaxFieldRegisters];
        int count = 0;
        bool hasWideField = false;
        for (int i = 0; i < writes.Length; i++)
        {
            RegisterField field = AsSet(writes[i].Field);
            field.Split(WithOthersBits(field, Encode(field, writes[i].Value)), run[count..]);
            count += field.Count;
            hasWideField |= field.Count > 1;
            if (i + 1 < writes.Length && CanJoin(field, writes[i + 1].Field, count))
                continue;
            int start = field.Address + field.Count - count;
            Write(field.Unit ?? settings.Unit, start, run[..count], hasWideField);
            count = 0;
            hasWideField = false;
        }
    }

    public double? ReadBack(Field field)
    {
        RegisterField register = AsSet(field);
        if (BitsIn(register) is not { } bits || register.Sentinels.Contains(bits))
            return null;
        return register.Decode(new(bits, bits == 0 ? 0 : ExponentOf(register)));
    }

    public bool Holds(Field field, double value) => BitsIn(AsSet(field)) is { } bits && bits == Encode(AsSet(field), value);

    /// <summary>Some devices take only function 6. A number of several registers is never split: half of it is another number.</summary>
    private void Write(byte unit, int start, ReadOnlySpan<ushort> run, bool hasWideField)
    {
        try
        {
            client.Write(unit, start, run, habits.SingleWrites);
        }
        catch (DeviceException e) when (e.Failure == Failure.Refused && !habits.SingleWrites && !hasWideField)
        {
            for (int i = 0; i < run.Length; i++)
                client.Write(unit, start + i, run.Slice(i, 1), preferSingle: true);
        }
    }

    private ulong WithOthersBits(RegisterField field, ulong bits) =>
        field.Mask is { } mask ? (AllBitsIn(field) & ~mask) | (bits & mask) : bits;

    private ulong AllBitsIn(RegisterField field)
    {
        Span<ushort> registers = stackalloc ushort[field.Count];
        client.Read(field.Unit ?? settings.Unit, Table.Holding, field.Address, registers);
        return (field with { ScaleFactor = null }).Extract(registers, field.Address)!.Value.Bits;
    }

    private ulong? BitsIn(RegisterField field)
    {
        try
        {
            return AllBitsIn(field) & (field.Mask ?? field.AllOnes);
        }
        catch (DeviceException e) when (e.Failure == Failure.Refused)
        {
            return null;
        }
    }

    /// <summary>Whether a field can go into the same request as the run of registers that ends with <paramref name="last"/>.</summary>
    private bool CanJoin(RegisterField last, Field field, int runRegisters)
    {
        if (habits.SingleWrites || field is not RegisterField next)
            return false;
        bool follows = next.Unit == last.Unit && next.Address == last.Address + last.Count;
        return follows && runRegisters + next.Count <= ModbusClient.MaxWrite;
    }

    private void Read(ReadBlock block, Span<Raw?> values)
    {
        Span<ushort> registers = stackalloc ushort[block.End - block.Start];
        client.Read(block.Unit ?? settings.Unit, block.Table, block.Start, registers);
        foreach (int i in block.Fields)
            values[i] = wanted[i].Extract(registers, block.Start);
    }

    private List<ReadBlock> Unmerged(ReadBlock block) =>
        ReadBlock.Merge(block.Fields.Select(i => wanted[i].BlockAs(i)), maxSkip: 0, habits.MaxRegisters);

    /// <summary>Codes a value by the scale factor that the device has at this poll. Stopping needs none, so nothing can delay it.</summary>
    private ulong Encode(RegisterField field, double value) => field.Encode(value, value == field.Offset ? 0 : ExponentOf(field));

    private int ExponentOf(RegisterField field)
    {
        if (field.ScaleFactor is not { } address)
            return 0;
        if (!exponents.TryGetValue(address, out int exponent))
        {
            Span<ushort> register = stackalloc ushort[1];
            client.Read(field.Unit ?? settings.Unit, Table.Holding, address, register);
            exponent = RegisterField.ExponentIn(register[0])
                ?? throw new DeviceException(Failure.Garbled, $"register {address} holds no valid scale factor");
            exponents[address] = exponent;
        }
        return exponent;
    }

    private RegisterField AsSet(Field field) =>
        settings.WordOrder is { } order ? (RegisterField)field with { WordOrder = order } : (RegisterField)field;
}
