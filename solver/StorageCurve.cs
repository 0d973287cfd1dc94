using System.Runtime.CompilerServices;

namespace Edge.Solver;

/// <summary>
/// The energy stored by the end of an interval, as a function of the price <c>y</c> on stored energy:
/// <c>s_j(y) = clip(s_(j-1)(y) + x_j(y), min_j, max_j)</c>, where <c>x_j</c> is that interval's best response.
/// </summary>
/// <remarks>
/// The function is monotone, piecewise linear and flat at both ends, so it is kept as its two end values and its kinks in
/// order of price. Going forward, each interval adds its kinks and trims both ends. Going back from a price of 0, each interval
/// clips the price to the two at which it was trimmed. Those prices are the exact duals: there is no iteration.
/// </remarks>
internal sealed class StorageCurve(int maxIntervals, int kinksPerInterval)
{
    // The kinks start in the middle and spread both ways. Trimming adds up to two in each interval.
    private readonly Kink[] kinks = new Kink[(2 * maxIntervals * (kinksPerInterval + 2)) + 2];
    private readonly double[] floorPrice = new double[maxIntervals];
    private readonly double[] ceilingPrice = new double[maxIntervals];

    // The kinks in use run from first up to, but not including, end.
    private int first, end;
    private int lastMerge;

    // The stored energy at the lowest and at the highest price.
    private double lowest, highest;

    public void Clear()
    {
        first = kinks.Length / 2;
        end = first;
        lowest = 0;
        highest = 0;
    }

    /// <summary>Adds a kink of this interval's response. Its changes of slope must sum to 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddKink(double price, double slopeChange)
    {
        // A converter's limits lie at extreme prices, so most kinks go to an end.
        if (first == end || price > kinks[end - 1].Price)
            Append(new(price, slopeChange));
        else if (price < kinks[first].Price)
            Prepend(new(price, slopeChange));
        else
            Insert(price, slopeChange);
    }

    /// <summary>Ends an interval whose response runs from <paramref name="minKw"/> to <paramref name="maxKw"/>.</summary>
    public void EndInterval(int interval, double minKw, double maxKw, double minStored, double maxStored)
    {
        lowest += minKw;
        highest += maxKw;
        floorPrice[interval] = lowest < minStored ? TrimBelow(minStored) : double.NegativeInfinity;
        ceilingPrice[interval] = highest > maxStored ? TrimAbove(maxStored) : double.PositiveInfinity;
    }

    /// <summary>The price in an interval, given the price in the next.</summary>
    public double PriceIn(int interval, double nextPrice) =>
        double.MinNative(double.MaxNative(nextPrice, floorPrice[interval]), ceilingPrice[interval]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Append(Kink kink)
    {
        kinks[end] = kink;
        end++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Prepend(Kink kink)
    {
        first--;
        kinks[first] = kink;
    }

    /// <summary>Merges a kink with one at the same price, or else makes room by moving the shorter side.</summary>
    private void Insert(double price, double slopeChange)
    {
        Span<Kink> all = kinks;
        int at = FirstAtOrAbove(all, price);
        if (all[at].Price == price)
        {
            all[at] = new(price, all[at].SlopeChange + slopeChange);
            lastMerge = at;
        }
        else if (at - first < end - at)
        {
            for (int i = first; i < at; i++)
                all[i - 1] = all[i];
            all[at - 1] = new(price, slopeChange);
            first--;
        }
        else
        {
            for (int i = end; i > at; i--)
                all[i] = all[i - 1];
            all[at] = new(price, slopeChange);
            end++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstAtOrAbove(Span<Kink> all, double price)
    {
        // Every sunny interval has a kink at the price 0, so the last match is tried first.
        if (lastMerge >= first && lastMerge < end && all[lastMerge].Price == price)
            return lastMerge;

        int at = first;
        int count = end - first;
        while (count > 1)
        {
            int half = count / 2;
            at += all[at + half - 1].Price < price ? half : 0;
            count -= half;
        }
        return at;
    }

    /// <summary>Flattens the curve where it is below the limit, and returns the price at which it leaves the limit.</summary>
    private double TrimBelow(double limit)
    {
        double stored = lowest;
        double slope = 0;
        double price = first < end ? kinks[first].Price : double.NegativeInfinity;
        lowest = limit;
        for (; first < end; first++)
        {
            Kink kink = kinks[first];
            double atKink = stored + (slope * (kink.Price - price));
            if (atKink >= limit)
            {
                price = double.MinNative(price + ((limit - stored) / slope), kink.Price);
                Prepend(new(price, slope));
                return price;
            }
            stored = atKink;
            price = kink.Price;
            slope += kink.SlopeChange;
        }
        highest = limit;
        return price;
    }

    /// <summary>Flattens the curve where it is above the limit, and returns the price at which it meets the limit.</summary>
    private double TrimAbove(double limit)
    {
        double stored = highest;
        double slope = 0;
        double price = first < end ? kinks[end - 1].Price : double.PositiveInfinity;
        highest = limit;
        for (; first < end; end--)
        {
            Kink kink = kinks[end - 1];
            double atKink = stored - (slope * (price - kink.Price));
            if (atKink <= limit)
            {
                price = double.MaxNative(price - ((stored - limit) / slope), kink.Price);
                Append(new(price, -slope));
                return price;
            }
            stored = atKink;
            price = kink.Price;
            slope -= kink.SlopeChange;
        }
        lowest = limit;
        return price;
    }

    private readonly record struct Kink(double Price, double SlopeChange);
}
