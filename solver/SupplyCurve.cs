using System.Runtime.CompilerServices;

namespace Edge.Solver;

/// <summary>
/// For each interval, the power that the rest of the site leaves to the battery at a price <c>p</c>:
/// <c>B(p) = target + sum clip(A + p / 2w, 0, A) + p / 2W</c>. It has a node where each plant starts to give, and one at 0,
/// where all of them give everything. The battery's wear is folded in, so nodes are at prices on stored energy: <c>y = p + 2 c B</c>.
/// </summary>
internal sealed class SupplyCurve(CoordinationProblem problem, PvPlant[] plants)
{
    private readonly Node[] nodes = new Node[problem.MaxIntervals * (plants.Length + 1)];

    // An interval's nodes run from its start to the next one's.
    private readonly int[] starts = new int[problem.MaxIntervals + 1];
    private double wear, outerSlope;

    public void Build(double wearWeight)
    {
        double deviationSlope = 1 / (2 * problem.DeviationWeight);
        wear = 2 * wearWeight;
        outerSlope = WithWear(deviationSlope);
        ReadOnlySpan<double> targetKw = problem.TargetKw;
        int end = 0;
        for (int j = 0; j < targetKw.Length; j++)
        {
            int start = end;
            end = AppendPlants(j, start);

            // Walk up the prices. Each plant adds its slope from its node on.
            double slope = deviationSlope;
            double price = 0;
            double powerKw = targetKw[j];
            for (int k = start; k < end; k++)
            {
                ref Node node = ref nodes[k];
                powerKw += slope * (node.Price - price);
                price = node.Price;
                slope += node.SlopeAfter;
                node = new(price + (wear * powerKw), powerKw, WithWear(slope));
            }

            // The last node is at the price 0.
            powerKw -= slope * price;
            nodes[end] = new(wear * powerKw, powerKw, outerSlope);
            end++;
            starts[j + 1] = end;
        }
    }

    /// <summary>The price <c>p</c> at which the site leaves <paramref name="powerKw"/> to the battery.</summary>
    public double PriceOf(int interval, double powerKw)
    {
        ReadOnlySpan<Node> row = Row(interval);
        int k = row.Length;
        while (k > 0 && row[k - 1].PowerKw > powerKw)
            k--;
        return Segment(row, k).PriceAt(powerKw) - (wear * powerKw);
    }

    /// <summary>The battery's unclipped response to a price on stored energy.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double PowerAt(int interval, double storedPrice)
    {
        ReadOnlySpan<Node> row = Row(interval);
        int k = row.Length;
        while (k > 0 && row[k - 1].Price > storedPrice)
            k--;
        Node line = Segment(row, k);
        return line.PowerKw + ((storedPrice - line.Price) * line.SlopeAfter);
    }

    /// <summary>Adds the kinks of <see cref="PowerAt"/>, clipped to the converter's limits.</summary>
    public void AddKinks(int interval, double minKw, double maxKw, StorageCurve curve)
    {
        ReadOnlySpan<Node> row = Row(interval);
        int k = 0;
        while (k < row.Length && row[k].PowerKw <= minKw)
            k++;
        Node line = Segment(row, k);
        curve.AddKink(line.PriceAt(minKw), line.SlopeAfter);
        for (; k < row.Length && row[k].PowerKw < maxKw; k++)
        {
            if (row[k].SlopeAfter != line.SlopeAfter)
                curve.AddKink(row[k].Price, row[k].SlopeAfter - line.SlopeAfter);
            line = row[k];
        }
        curve.AddKink(line.PriceAt(maxKw), -line.SlopeAfter);
    }

    /// <summary>Lists the plants that have sun by the price at which they start to give, each with its own slope.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int AppendPlants(int interval, int start)
    {
        int end = start;
        foreach (PvPlant plant in plants)
        {
            double price = -2 * plant.CurtailWeight * plant.AvailableKw[interval];
            if (price == 0)
                continue;
            int at = end;
            end++;
            for (; at > start && nodes[at - 1].Price > price; at--)
                nodes[at] = nodes[at - 1];
            nodes[at] = new(price, 0, 1 / (2 * plant.CurtailWeight));
        }
        return end;
    }

    private double WithWear(double slope) => wear == 0 ? slope : slope / (1 + (wear * slope));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<Node> Row(int interval) => nodes.AsSpan(starts[interval], starts[interval + 1] - starts[interval]);

    /// <summary>The line that holds just below node <paramref name="k"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Node Segment(ReadOnlySpan<Node> row, int k) => k > 0 ? row[k - 1] : new(row[0].Price, row[0].PowerKw, outerSlope);

    private readonly record struct Node(double Price, double PowerKw, double SlopeAfter)
    {
        public double PriceAt(double powerKw) => Price + ((powerKw - PowerKw) / SlopeAfter);
    }
}
