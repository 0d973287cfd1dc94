namespace Edge.Responding;

/// <summary>What a resource says that it is doing. That is enough to judge it by, even where it is too little to control it by.</summary>
/// <param name="At">The uptime at which it was true.</param>
/// <param name="IsFresh">Whether it is another report than at the poll before.</param>
internal readonly record struct Report(double PowerKw, double? SocPct, TimeSpan At, bool IsFresh);
