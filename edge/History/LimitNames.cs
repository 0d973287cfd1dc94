using Edge.Guarding;
using Edge.Hardware.Files;

namespace Edge.History;

internal static class LimitNames
{
    /// <summary>A limit's name in the history and in the status, such as <c>import_limit</c>. Null where none bound.</summary>
    public static string? Name(this Limit limit) => limit == Limit.None ? null : Names<Limit>.Of(limit).Replace('-', '_');
}
