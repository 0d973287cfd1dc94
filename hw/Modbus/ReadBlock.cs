namespace Edge.Hardware.Modbus;

/// <summary>One read request, and the fields that it brings, by their index.</summary>
internal sealed record ReadBlock(byte? Unit, Table Table, int Start, int End, int[] Fields)
{
    /// <summary>Covers the wanted blocks with few requests, each of which skips and spans no more registers than given.</summary>
    public static List<ReadBlock> Merge(IEnumerable<ReadBlock> wanted, int maxSkip, int maxRegisters)
    {
        var blocks = new List<ReadBlock>();
        foreach (ReadBlock next in wanted.OrderBy(block => (block.Unit, block.Table, block.Start, block.End)))
        {
            if (blocks is [.., var last] && last.CanTake(next, maxSkip, maxRegisters))
                blocks[^1] = last with { End = Math.Max(last.End, next.End), Fields = [.. last.Fields, .. next.Fields] };
            else
                blocks.Add(next);
        }
        return blocks;
    }

    private bool CanTake(ReadBlock next, int maxSkip, int maxRegisters) =>
        next.Unit == Unit && next.Table == Table && next.Start - End <= maxSkip && next.End - Start <= maxRegisters;
}
