namespace Edge.Series;

/// <summary>All that the controller is told about the future. It is replaced whole, never changed.</summary>
/// <param name="Plan">The grid power promised.</param>
/// <param name="LoadKw">The load forecast, which may be empty.</param>
/// <param name="PvKw">Each plant's forecast of available power. Any may be empty, and so may the list.</param>
internal sealed record Schedule(TimeSeries Plan, TimeSeries LoadKw, IReadOnlyList<TimeSeries> PvKw)
{
    public static Schedule Empty { get; } = new(TimeSeries.Empty, TimeSeries.Empty, []);

    /// <summary>The market's, for each kWh, as far as they are known.</summary>
    public TimeSeries Prices { get; init; } = TimeSeries.Empty;

    /// <summary>What the site did before this controller began. It notes the rest itself.</summary>
    public Measured? Past { get; init; }

    public TimeSeries PvOf(int plant) => plant < PvKw.Count ? PvKw[plant] : TimeSeries.Empty;
}
