using Edge.Hardware.Pins;

namespace Edge.Hardware.Profiles;

/// <summary>An input of an ADS1115, measured against ground. Its raw value is in microvolts.</summary>
internal sealed record AdcField(int Channel) : Field(32, NumberKind.Signed)
{
    public override bool IsAt(Field other) => other is AdcField adc && adc.Channel == Channel;
}

/// <summary>A profile's fields as the inputs of an ADS1115.</summary>
internal sealed class AdcPort(IrradianceAdc converter) : IPort
{
    public int Connections => converter.Connections;

    public TimeSpan Read(IReadOnlyList<Field> fields, Span<Raw?> values)
    {
        for (int i = 0; i < fields.Count; i++)
        {
            int microvolts = converter.ReadMicrovolts(((AdcField)fields[i]).Channel);
            values[i] = new((uint)microvolts);
        }
        return TimeSpan.Zero;
    }

    public void Write(ReadOnlySpan<(Field Field, double Value)> writes) => throw new NotSupportedException("A sensor is only read.");

    public bool Holds(Field field, double value) => false;
}
