namespace Edge.Series;

/// <summary>What really happened at a site. Only the plant sees it.</summary>
internal sealed record Measured(TimeSeries LoadKw, TimeSeries PvAvailableKw);
