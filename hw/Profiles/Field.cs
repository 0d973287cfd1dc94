namespace Edge.Hardware.Profiles;

internal enum NumberKind { Unsigned, Signed, Float }

/// <summary>A field's bits as they came, with the power of ten that came with them.</summary>
internal readonly record struct Raw(ulong Bits, int Exponent = 0);

/// <summary>A number on a device: where it is and how it is coded. Our value is <c>raw x 10^exponent x Scale + Offset</c>.</summary>
internal abstract record Field(int Bits, NumberKind Kind)
{
    /// <summary>Carries the unit and the sign.</summary>
    public double Scale { get; init; } = 1;

    public double Offset { get; init; }

    /// <summary>Raw bit patterns that mean "no value".</summary>
    public IReadOnlyList<ulong> Sentinels { get; init; } = [];

    public ulong AllOnes => ulong.MaxValue >> (64 - Bits);

    /// <summary>Whether two fields are the same place on the device.</summary>
    public abstract bool IsAt(Field other);

    public double? Decode(Raw raw)
    {
        if (Sentinels.Contains(raw.Bits))
            return null;
        double number = Kind switch
        {
            NumberKind.Unsigned => raw.Bits,
            NumberKind.Signed => ExtendSign(raw.Bits),
            NumberKind.Float when Bits == 32 => BitConverter.UInt32BitsToSingle((uint)raw.Bits),
            _ => BitConverter.UInt64BitsToDouble(raw.Bits),
        };
        double value = (number * Math.Pow(10, raw.Exponent) * Scale) + Offset;
        return double.IsFinite(value) ? value : null;
    }

    /// <summary>Codes a value. One that does not fit saturates: wrapping round would reverse a battery.</summary>
    public ulong Encode(double value, int exponent = 0)
    {
        double number = (value - Offset) / Scale / Math.Pow(10, exponent);
        if (!double.IsFinite(number))
            throw new ArgumentOutOfRangeException(nameof(value), value, "A device cannot be sent this.");
        long largest = (long)(AllOnes >> 1);
        return Kind switch
        {
            NumberKind.Unsigned => Math.Min((ulong)Math.Round(Math.Max(number, 0)), AllOnes),
            // The most negative number is left out, because so many devices use it for "no value".
            NumberKind.Signed => (ulong)Math.Clamp((long)Math.Round(number), -largest, largest) & AllOnes,
            NumberKind.Float when Bits == 32 => BitConverter.SingleToUInt32Bits((float)number),
            _ => BitConverter.DoubleToUInt64Bits(number),
        };
    }

    /// <summary>Whether a value comes back from the field changed by no more than rounding.</summary>
    public bool Fits(double value)
    {
        if (Kind == NumberKind.Float)
            return true;
        double held = Decode(new(Encode(value)))!.Value;
        double halfStep = Math.Abs(Scale) / 2;
        return Math.Abs(held - value) <= halfStep;
    }

    private long ExtendSign(ulong bits)
    {
        int unusedBits = 64 - Bits;
        return (long)(bits << unusedBits) >> unusedBits;
    }
}

/// <summary>The way to one device's fields, whatever the bus.</summary>
internal interface IPort
{
    /// <summary>Changes when the connection is made anew, after which the device may have forgotten us.</summary>
    int Connections { get; }

    /// <summary>Reads fields, and returns the age of the oldest.</summary>
    TimeSpan Read(IReadOnlyList<Field> fields, Span<Raw?> values);

    /// <summary>Writes fields in order, neighbours together.</summary>
    void Write(ReadOnlySpan<(Field Field, double Value)> writes);

    /// <summary>Reads back a field that we write. Null if the device or the bus cannot tell.</summary>
    double? ReadBack(Field field) => null;

    /// <summary>Whether a field is known to hold a value already.</summary>
    bool Holds(Field field, double value);
}
