using Edge.Observing;
using Edge.Simulation;

namespace Edge.Tests.Observing;

/// <summary>What is learned of a meter: its lag, and how restless it is.</summary>
[Trait("Kind", "Direct")]
public sealed class MeterHabitTests
{
    [Theory]
    [InlineData(100, new[] { 0, 0, 0, 1.0 }, 3, 3)]
    [InlineData(100, new[] { 0, 0, -1.0 }, 2, 2)]
    [InlineData(100, new[] { 0, 0.55, 0.45 }, 1, 2)]
    [InlineData(100, new[] { 0.25, 0.25, 0.25, 0.25 }, 0, 8)]
    [InlineData(100, new[] { 0.0 }, 0, 8)]
    [InlineData(5, new[] { 0, 0, 0, 0.9 }, 0, 8)]
    [InlineData(5, new[] { 0, 0, 0, 1.0 }, 3, 3)]
    public void The_lag_is_known_once_a_large_or_exact_move_shows_at_one_moment(double moveKw, double[] shownShares, int usual, int longest)
    {
        var lag = new MeterLag(allowedPolls: 8, mostPolls: 130, mostLeadPolls: 2);
        foreach ((int poll, double share) in shownShares.Index())
            lag.Observe(share * moveKw, poll == 0 ? moveKw : 0, noticeableKw: 10);
        Assert.Equal((usual, longest), (lag.UsualPolls, lag.LongestPolls));
    }

    [Fact]
    public void On_a_still_meter_the_noticeable_move_halves_in_about_twenty_readings() =>
        Assert.InRange(NoticeableKw(20, _ => 100), 14, 16);

    [Fact]
    public void Neither_a_ramp_nor_a_step_is_restlessness() =>
        Assert.Equal(NoticeableKw(100, _ => 0), NoticeableKw(100, poll => (5 * poll) + (poll > 90 ? 300 : 0)));

    // A flicker of 1 kW bends the readings by 2.
    [Theory]
    [InlineData(1, 14)]
    [InlineData(100, Restlessness.MostKw)]
    public void A_flicker_raises_it_at_once_but_only_so_far(double flickerKw, double noticeableKw) =>
        Assert.Equal(noticeableKw, NoticeableKw(106, poll => poll < 100 ? 0 : poll % 2 * flickerKw));

    [Fact]
    public void A_long_lag_is_dropped_once_the_latest_move_is_shown_in_time_however_small_beside_the_earlier_ones()
    {
        var lag = new MeterLag(allowedPolls: 2, mostPolls: 130, mostLeadPolls: 2);
        for (int poll = 0; poll < 100; poll++)
            lag.Observe(poll == 60 ? 500 : 0, poll == 0 ? 500 : 0, noticeableKw: 10);
        Assert.Equal(60, lag.UsualPolls);
        lag.Observe(20, 20, noticeableKw: 10);
        Assert.InRange(lag.LongestPolls, 0, 2);
    }

    // The meter moves five polls before our readings do. If no setpoint was on its way then, it was showing an older move.
    [Theory]
    [InlineData(20, 0)]
    [InlineData(0, 60)]
    public void It_is_also_dropped_if_the_meter_shows_a_move_before_a_late_resource_reports_it(double unreadKw, int usualPolls)
    {
        var lag = new MeterLag(allowedPolls: 2, mostPolls: 130, mostLeadPolls: 10);
        for (int poll = 0; poll < 110; poll++)
        {
            double gridChangeKw = poll switch { 60 => 500, 100 => 20, _ => 0 };
            double ownChangeKw = poll switch { 0 => 500, 105 => 20, _ => 0 };
            lag.Observe(gridChangeKw, ownChangeKw, noticeableKw: 10, new Bounds(0, unreadKw));
        }
        Assert.Equal(usualPolls, lag.UsualPolls);
    }

    [Fact]
    public void Steady_noise_is_never_taken_for_less_than_five_deviations()
    {
        var random = new Random(1);
        var restlessness = new Restlessness();
        double leastKw = double.PositiveInfinity;
        for (int poll = 0; poll < 20_000; poll++)
        {
            restlessness.Observe(random.NextGaussian());
            leastKw = poll < 600 ? leastKw : Math.Min(leastKw, restlessness.NoticeableKw);
        }
        Assert.InRange(leastKw, 5, 10);
    }

    [Theory]
    [InlineData(50)]
    [InlineData(2000)]
    public void Noise_is_put_at_about_five_deviations_from_the_start_and_whatever_steps_the_load_makes(int polls)
    {
        var random = new Random(1);
        var restlessness = new Restlessness();
        for (int poll = 0; poll < polls; poll++)
            restlessness.Observe(random.NextGaussian() + (poll / 20 % 2 * 300));
        Assert.InRange(restlessness.NoiseKw, 3, 8);
    }

    private static double NoticeableKw(int polls, Func<int, double> gridKw)
    {
        var restlessness = new Restlessness();
        for (int poll = 0; poll < polls; poll++)
            restlessness.Observe(gridKw(poll));
        return restlessness.NoticeableKw;
    }
}
