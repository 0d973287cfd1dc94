namespace Edge.Tests.Hardware;

/// <summary>Seeded input that means nothing.</summary>
internal static class Rubbish
{
    public static byte[] Bytes(Random random, int atMost) =>
        [.. Enumerable.Range(0, random.Next(atMost)).Select(_ => (byte)random.Next(256))];
}
