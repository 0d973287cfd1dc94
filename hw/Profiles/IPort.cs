namespace Edge.Hardware.Profiles;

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
