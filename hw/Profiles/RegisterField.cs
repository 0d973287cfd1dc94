using Edge.Hardware.Modbus;

namespace Edge.Hardware.Profiles;

/// <summary>A number in one to four Modbus registers. The address is the zero-based one that goes on the wire.</summary>
internal sealed record RegisterField(int Address, int Bits, NumberKind Kind) : Field(Bits, Kind)
{
    // SunSpec allows powers of ten from -10 to 10. Anything else means "not implemented", or is rubbish.
    private const int MaxExponent = 10;

    public Table Table { get; init; } = Table.Holding;

    public WordOrder WordOrder { get; init; }

    /// <summary>The address of the register that holds this field's power of ten.</summary>
    public int? ScaleFactor { get; init; }

    /// <summary>The SunSpec model from whose start the addresses count, until the device's chain is known.</summary>
    public int? Model { get; init; }

    /// <summary>Another unit than the link's, for a device that spreads over several.</summary>
    public byte? Unit { get; init; }

    /// <summary>The bits that are ours to write. The others are kept as the device has them.</summary>
    public ulong? Mask { get; init; }

    public int Count => Bits / 16;

    /// <summary>The registers that must come in one request: scale factors can change between two.</summary>
    public (int Start, int End) Extent
    {
        get
        {
            if (ScaleFactor is not { } factorAt)
                return (Address, Address + Count);
            return (Math.Min(Address, factorAt), Math.Max(Address + Count, factorAt + 1));
        }
    }

    public static int? ExponentIn(ushort register) => (short)register is >= -MaxExponent and <= MaxExponent ? (short)register : null;

    public override bool IsAt(Field other) => other is RegisterField r && (r.Address, r.Table, r.Unit) == (Address, Table, Unit);

    /// <summary>The request that would bring this field alone, under the given index.</summary>
    public ReadBlock BlockAs(int index) => new(Unit, Table, Extent.Start, Extent.End, [index]);

    /// <summary>The same field, with its addresses counted from <paramref name="origin"/>.</summary>
    public RegisterField From(int origin) => this with { Address = origin + Address, ScaleFactor = origin + ScaleFactor, Model = null };

    /// <summary>Picks the field out of registers that begin at <paramref name="start"/>. Null if its scale factor is none.</summary>
    public Raw? Extract(ReadOnlySpan<ushort> registers, int start)
    {
        ulong bits = 0;
        for (int i = 0; i < Count; i++)
            bits |= (ulong)registers[Address - start + i] << Shift(i);
        int? exponent = ScaleFactor is { } at ? ExponentIn(registers[at - start]) : 0;
        return exponent is null ? null : new(bits, exponent.Value);
    }

    public void Split(ulong bits, Span<ushort> registers)
    {
        for (int i = 0; i < Count; i++)
            registers[i] = (ushort)(bits >> Shift(i));
    }

    private int Shift(int word) => 16 * (WordOrder == WordOrder.LowFirst ? word : Count - 1 - word);
}
