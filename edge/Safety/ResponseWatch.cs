using Edge.Observing;
using Edge.Site;

namespace Edge.Safety;

/// <summary>Checks that the meter shows the moves of our own resources, and shows them the right way round.</summary>
/// <remarks>
/// The meter's moves are fitted to ours at every lag up to a tick, either way, since a device's own reading can be the later one.
/// For a sound meter the best fit has a gain near +1, and for a reversed one near -1. A load can mirror a move by chance, so a first
/// strike only ends in fallback. That is another large move, and is judged afresh. Until a fit has proved the meter sound,
/// <see cref="LevelWatch"/> judges it too.
/// </remarks>
internal sealed class ResponseWatch
{
    private const int StrikesToLatch = 3;

    // How many standard errors a fit must stand out from the load's own moves. It is tried at many lags, all day long.
    private const double Significance = 6;

    private readonly int lagPolls;
    private readonly double largeKw, forgetting;
    private readonly double[] drawMovesKw, products, squares, gridMovesKw;
    private readonly FreezeWatch freeze;
    private readonly LevelWatch levels;
    private (double GridKw, double DrawKw)? last;
    private long now, suspectUntil;
    private long? judgeAt;
    private double unjudgedKw, gridSquares, samples;
    private int strikes, struckLag;
    private bool isProven;

    public ResponseWatch(SiteConfig site)
    {
        lagPolls = (int)Math.Min(Math.Ceiling(site.Control.Tick / site.Control.Poll), 300) + 3;
        // The ratings of agents' resources are not known here, so a site with nothing else judges by 5 kW.
        largeKw = site.Batteries.Sum(battery => battery.PowerKw) + site.Plants.Sum(plant => plant.PeakKw) is > 0 and double ratedKw
            ? 0.05 * ratedKw
            : 5;
        forgetting = 1 - (1 / (30.0 * lagPolls));
        (drawMovesKw, gridMovesKw) = (new double[lagPolls + 1], new double[lagPolls + 1]);
        (products, squares) = (new double[(2 * lagPolls) + 1], new double[(2 * lagPolls) + 1]);
        (freeze, levels) = (new(lagPolls, largeKw / 2), new(lagPolls, largeKw, forgetting));
    }

    public bool IsFrozen => freeze.IsFrozen;

    public bool IsSuspect => now < suspectUntil;

    public bool IsReversed => strikes >= StrikesToLatch;

    public void Reset()
    {
        (strikes, suspectUntil) = (0, 0);
        levels.EndTrial();
        StartAfresh();
    }

    /// <summary>Drops the comparisons under way, because the meter or a resource has come or gone.</summary>
    public void Interrupt(double drawKw)
    {
        (last, judgeAt) = (null, null);
        freeze.Interrupt(drawKw);
        Array.Clear(drawMovesKw);
    }

    public void Observe(double gridKw, double drawKw, bool isFresh = true)
    {
        now++;
        gridMovesKw.Push(gridKw - last?.GridKw ?? 0);
        drawMovesKw.Push(drawKw - last?.DrawKw ?? 0);
        last = (gridKw, drawKw);
        freeze.Observe(gridKw, drawKw, isFresh, gridMovesKw);
        levels.Observe(gridKw, drawKw);
        // The jump of a meter that thaws says nothing of its sign.
        if (IsFrozen)
            levels.EndTrial();
        for (int k = 0; k < products.Length; k++)
        {
            (double gridMoveKw, double drawMoveKw) = (gridMovesKw[Math.Max(0, lagPolls - k)], drawMovesKw[Math.Max(0, k - lagPolls)]);
            // The constant keeps an idle site's sums out of the slow denormal range.
            products[k] = (forgetting * products[k]) + (gridMoveKw * drawMoveKw) + 1e-30;
            squares[k] = (forgetting * squares[k]) + (drawMoveKw * drawMoveKw) + 1e-20;
        }
        gridSquares = (forgetting * gridSquares) + (gridMovesKw[0] * gridMovesKw[0]) + 1e-20;
        samples = (forgetting * samples) + 1;

        unjudgedKw = (forgetting * unjudgedKw) + drawMovesKw[0];
        if (judgeAt is null && Math.Abs(unjudgedKw) > largeKw)
            (judgeAt, unjudgedKw) = (now + lagPolls, 0);
        if (now >= judgeAt && !IsReversed)
            Judge();
        if (now == suspectUntil && levels.EndTrial() && !isProven)
            strikes = StrikesToLatch;
        if (levels.LooksReversed && !isProven && !IsSuspect && !IsReversed)
            Strike(1);
    }

    private void Judge()
    {
        // What each fit explains of the meter's moves, in kW squared.
        double shown = 0, mirrored = 0, mirrorGain = 0;
        int mirrorLag = 0;
        for (int k = 0; k < products.Length; k++)
        {
            double gain = products[k] / squares[k], explained = gain * products[k];
            if (gain is > 0.3 and < 2.5)
                shown = Math.Max(shown, explained);
            else if (gain is < -0.3 and > -1.5 && k >= lagPolls && explained > mirrored)
                (mirrored, mirrorGain, mirrorLag) = (explained, gain, k);
        }

        judgeAt = null;
        double chance = Significance * Significance * (gridSquares - Math.Max(shown, mirrored)) / samples;
        // In a trial, a late meter still shows the runaway while we already move back, which would look sound.
        isProven |= !IsSuspect && shown > Math.Max(1.5 * mirrored, chance);
        // A meter that has yet to prove itself gets no benefit of the doubt.
        if (mirrored > Math.Max(1.5 * shown, Math.Max(largeKw * largeKw / 8, isProven ? chance : 0)))
        {
            // A second strike that leaves no doubt saves the battery a third run.
            Strike(Math.Abs(mirrorGain + 1) < 0.2 && (mirrorLag == struckLag || shown < mirrored / 4) ? 2 : 1);
            struckLag = mirrorLag;
        }
        else if (shown > 1.5 * mirrored)
        {
            strikes = 0;
        }
    }

    private void Strike(int weightIfNotFirst)
    {
        // A reversed meter runs away again as soon as control resumes. Strikes far apart are chance.
        strikes = strikes == 0 || now - suspectUntil > 10 * lagPolls ? 1 : strikes + weightIfNotFirst;
        suspectUntil = now + (2 * lagPolls);
        levels.BeginTrial();
        StartAfresh();
    }

    private void StartAfresh()
    {
        Array.Clear(products);
        Array.Clear(squares);
        (unjudgedKw, gridSquares, samples, judgeAt) = (0, 0, 0, null);
    }
}
