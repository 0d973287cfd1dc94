using Edge.Observing;
using Edge.Tests.Guarding;
using Edge.Trust;

namespace Edge.Tests.Safety;

/// <summary>What proves a meter that may be 20 s late. Each array holds a power for every five polls.</summary>
public sealed class MeterEvidenceTests
{
    [Theory]
    [InlineData("it follows a move", new[] { 0, 50, 50 }, new[] { 0, 0, 50 }, 50, false)]
    [InlineData("it goes against a move", new[] { 0, 50, 50 }, new[] { 0, 0, -50 }, 0, true)]
    [InlineData("its own move could be noise", new[] { 0, 11, 11 }, new[] { 0, 0, 8 }, 0, false)]
    [InlineData("it moves first", new[] { 0, 0, 50 }, new[] { 0, 50, 50 }, 0, false)]
    [InlineData("we answer a step of the load", new[] { 0, 0, -50 }, new[] { 0, 50, 50 }, 0, false)]
    [InlineData("it could be mirroring the move before", new[] { 0, -50, 0, 0 }, new[] { 0, 0, 0, 50 }, 0, false)]
    [InlineData("it follows a move toward rest", new[] { 90, 40, 40 }, new[] { 90, 90, 40 }, 0, false)]
    public void Only_a_move_from_rest_that_it_alone_explains_earns_power(
        string story, int[] batteryKw, int[] gridKw, double earnedKw, bool looksMirrored)
    {
        var evidence = new MeterEvidence(Sites.Of(Guarded.A));
        double sumKw = 0;
        for (int poll = 0; poll < 5 * gridKw.Length; poll++)
        {
            double ownKw = batteryKw[poll / 5];
            evidence.Observe(gridKw[poll / 5], new Totals(ownKw, Bounds.At(ownKw), ownKw, RatedKw: 100), load: default, ownKw, visibleKw: 10);
            sumKw += evidence.Proof?.OutwardKw ?? 0;
        }
        Assert.True((earnedKw, looksMirrored) == (sumKw, evidence.LooksMirrored), $"{story}: {sumKw}, {evidence.LooksMirrored}");
    }

    [Fact]
    public void What_the_batteries_do_after_it_has_moved_earns_nothing_though_it_is_small_beside_that_move()
    {
        // It has shown a charger's start. The battery's later step is within the share by which the two moves may differ.
        var evidence = new MeterEvidence(Sites.Of(Guarded.A));
        double sumKw = 0;
        for (int poll = 0; poll < 20; poll++)
        {
            double batteryKw = poll < 10 ? 0 : 25;
            double drawKw = batteryKw + (poll < 15 ? 0 : 100);
            var possibleKw = new Bounds(drawKw, batteryKw + (poll < 2 ? 0 : 100));
            evidence.Observe(poll < 5 ? 0 : 100, new(drawKw, possibleKw, batteryKw, RatedKw: 100), load: default, batteryKw, visibleKw: 10);
            sumKw += evidence.Proof?.OutwardKw ?? 0;
        }
        Assert.Equal(0, sumKw);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(4)]
    [InlineData(8)]
    [InlineData(15)]
    public void A_ramp_that_it_shows_late_earns_its_whole_way_and_no_more(int latePolls)
    {
        static double RampKw(int poll) => 10 * Math.Clamp(poll - 5, 0, 9);
        var evidence = new MeterEvidence(Sites.Of(Guarded.A));
        double sumKw = 0;
        for (int poll = 0; poll < 60; poll++)
        {
            double ownKw = RampKw(poll);
            evidence.Observe(RampKw(poll - latePolls), new(ownKw, Bounds.At(ownKw), ownKw, RatedKw: 100), load: default, ownKw, visibleKw: 4);
            sumKw += evidence.Proof?.OutwardKw ?? 0;
        }
        Assert.Equal(90, sumKw);
    }
}
