using System.Numerics;
using System.Runtime.InteropServices;

namespace Edge.Solver;

/// <summary>A trajectory padded to whole SIMD vectors, so that an element-wise step is one plain loop with no remainder.</summary>
internal readonly struct Lanes(int maxIntervals)
{
    private readonly Vector<double>[] vectors = new Vector<double>[Count(maxIntervals)];

    public Span<double> Values => MemoryMarshal.Cast<Vector<double>, double>(vectors.AsSpan());

    public ref Vector<double> this[int index] => ref vectors[index];

    public static int Count(int intervals) => (intervals + Vector<double>.Count - 1) / Vector<double>.Count;

    public static double Max(Vector<double> vector)
    {
        double max = 0;
        for (int i = 0; i < Vector<double>.Count; i++)
            max = Math.Max(max, vector[i]);
        return max;
    }

    public void Clear() => Values.Clear();

    /// <summary>Moves the part that still applies to the front, and fills the rest.</summary>
    public void Shift(int elapsed, int kept, double fill)
    {
        if (kept > 0)
            Values.Slice(elapsed, kept).CopyTo(Values);
        Values[kept..].Fill(fill);
    }
}
