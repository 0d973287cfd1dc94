using System.Numerics;

namespace Edge.Solver;

/// <summary>The few dense kernels that the solvers share.</summary>
internal static class Vectors
{
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var sums = Vector<double>.Zero;
        int i = 0;
        for (; i <= a.Length - Vector<double>.Count; i += Vector<double>.Count)
            sums += new Vector<double>(a[i..]) * new Vector<double>(b[i..]);
        double sum = Vector.Sum(sums);
        for (; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    /// <summary><c>y += factor x</c></summary>
    public static void AddScaled(Span<double> y, double factor, ReadOnlySpan<double> x)
    {
        int i = 0;
        for (; i <= y.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            Vector<double> sum = new Vector<double>(y[i..]) + (factor * new Vector<double>(x[i..]));
            sum.CopyTo(y[i..]);
        }
        for (; i < y.Length; i++)
            y[i] += factor * x[i];
    }

    public static double MaxAbs(ReadOnlySpan<double> x)
    {
        double max = 0;
        foreach (double value in x)
            max = Math.Max(max, Math.Abs(value));
        return max;
    }
}
