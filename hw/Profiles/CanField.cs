using Edge.Hardware.Can;

namespace Edge.Hardware.Profiles;

/// <summary>A frame as a device expects it, before any field is put in.</summary>
/// <param name="Id">The id for unit 0.</param>
/// <param name="Data">Its length and fixed bytes. For a frame that we receive, the bytes that it must begin with.</param>
/// <param name="IdPerUnit">What each step of the link's unit adds to the id.</param>
internal sealed record CanMessage(CanId Id, byte[] Data, uint IdPerUnit = 0)
{
    public CanId IdFor(byte unit) => Id with
    {
        Number = (Id.Number + (unit * IdPerUnit)) & (Id.Extended ? CanId.MaxExtended : CanId.MaxStandard),
    };

    public bool IsSameAs(CanMessage other) => Id == other.Id && Data.AsSpan().SequenceEqual(other.Data);
}

/// <summary>A signal in a CAN frame, with bits numbered as in DBC files.</summary>
/// <param name="Message">The frame that it is in.</param>
/// <param name="StartBit">The least significant bit if little-endian, and the most significant if big-endian.</param>
/// <param name="Bits">Its length.</param>
/// <param name="Kind">How the bits are a number.</param>
/// <param name="BigEndian">Motorola order.</param>
internal sealed record CanField(CanMessage Message, int StartBit, int Bits, NumberKind Kind, bool BigEndian) : Field(Bits, Kind)
{
    /// <summary>The multiplexer, and the ranges of its values for which the frame holds this signal.</summary>
    public (CanField Switch, (ulong From, ulong To)[] Values)? Multiplexer { get; init; }

    /// <summary>Its name in the DBC file, if it comes from one.</summary>
    public string? Name { get; init; }

    /// <summary>The DBC file's signals in the same frame whose bits at 0 do not mean 0.</summary>
    public IReadOnlyList<CanField> OffsetNeighbours { get; init; } = [];

    /// <summary>How many bytes a frame needs to hold it.</summary>
    public int Bytes
    {
        get
        {
            int lastBit = BigEndian ? Position(0) : Position(Bits - 1);
            return (lastBit / 8) + 1;
        }
    }

    public override bool IsAt(Field other) => other is CanField c && SharesFrame(c) && c.StartBit == StartBit;

    public bool SharesFrame(CanField other) => Message.IsSameAs(other.Message) && Multiplexer?.Values[0] == other.Multiplexer?.Values[0];

    public bool Overlaps(CanField other) => SharesFrame(other) && Positions().Intersect(other.Positions()).Any();

    /// <summary>Null if the frame is too short, or holds other signals.</summary>
    public ulong? Extract(ReadOnlySpan<byte> data)
    {
        if (data.Length < Bytes || !IsSelectedIn(data))
            return null;
        ulong bits = 0;
        for (int i = 0; i < Bits; i++)
        {
            (int at, int shift) = Math.DivRem(Position(i), 8);
            int bit = (data[at] >> shift) & 1;
            bits |= (ulong)bit << i;
        }
        return bits;
    }

    public void Insert(Span<byte> data, ulong bits)
    {
        if (Multiplexer is var (selector, values))
            selector.Insert(data, values[0].From);
        for (int i = 0; i < Bits; i++)
        {
            (int at, int shift) = Math.DivRem(Position(i), 8);
            int bit = (int)((bits >> i) & 1);
            int otherBits = data[at] & ~(1 << shift);
            data[at] = (byte)(otherBits | (bit << shift));
        }
    }

    private bool IsSelectedIn(ReadOnlySpan<byte> data)
    {
        if (Multiplexer is not var (selector, values))
            return true;
        return selector.Extract(data) is { } chosen && values.Any(range => chosen >= range.From && chosen <= range.To);
    }

    private IEnumerable<int> Positions() => Enumerable.Range(0, Bits).Select(Position);

    /// <summary>Where the bit of weight 2^i is. Flipping the place within a byte makes big-endian bits count straight on.</summary>
    private int Position(int i) => BigEndian ? ((StartBit ^ 7) + Bits - 1 - i) ^ 7 : StartBit + i;
}
