using Edge.Responding;

namespace Edge.Tests.Responding;

/// <summary>Steps from 20 kW, with a dead band of 1 kW, that may take five polls.</summary>
[Trait("Kind", "Direct")]
public sealed class StepTimerTests
{
    private const double NoRamp = double.PositiveInfinity;

    [Theory]
    [InlineData(120, new[] { 100.0 }, 0)]
    [InlineData(120, new[] { 20, 20, 99.0, 100 }, 3)]
    [InlineData(-80, new[] { 20, -59.0, -60 }, 2)]
    [InlineData(120, new[] { 20, 120.0, 120, 120 }, 1)]
    [InlineData(120, new[] { 20, 20, 20, 20, 20, 120.0 }, 5)]
    [InlineData(120, new[] { 20, 20, 20, 20, 20, 20, 120.0 }, null)]
    public void A_step_is_timed_to_four_fifths_of_the_way_if_that_comes_in_time(double setpointKw, double[] powersKw, int? polls) =>
        Assert.Equal(polls, Watch(Offered(setpointKw), setpointKw, powersKw));

    // A quarter of the step is 25 kW, which is two whole polls of the ramp.
    [Theory]
    [InlineData(new[] { 20, 20, 20, 30, 40, 50.0 }, 3)]
    [InlineData(new[] { 120.0 }, 0)]
    [InlineData(new[] { 20, 20, 20, 20, 20, 30, 40, 50.0 }, 5)]
    [InlineData(new[] { 20, 20, 20, 20, 20, 20, 30, 40, 50.0 }, null)]
    public void With_a_ramp_it_is_timed_to_a_quarter_of_the_way_less_the_ramps_time(double[] powersKw, int? polls) =>
        Assert.Equal(polls, Watch(Offered(120, rampKwPerPoll: 10), 120, powersKw));

    [Fact]
    public void A_ramp_takes_as_long_downward() => Assert.Equal(1, Watch(Offered(-80, rampKwPerPoll: 10), -80, 20, 10, 0, -10));

    [Theory]
    [InlineData(24, 0, null)]
    [InlineData(25, 0, 1)]
    [InlineData(60, 10, null)]
    [InlineData(61, 10, 1)]
    public void Only_a_step_of_over_four_times_the_dead_band_and_the_stir_is_timed(double setpointKw, double stirKw, int? polls) =>
        Assert.Equal(polls, Watch(Offered(setpointKw, stirKw: stirKw), setpointKw, 20, setpointKw));

    [Theory]
    [InlineData(100, 1)]
    [InlineData(99, null)]
    public void A_setpoint_that_no_longer_reaches_the_mark_calls_the_timing_off(double laterKw, int? polls) =>
        Assert.Equal(polls, Watch(Offered(120), laterKw, 20, 100));

    [Fact]
    public void A_cancelled_step_is_not_timed()
    {
        StepTimer timer = Offered(120);
        timer.Cancel();
        Assert.Null(Watch(timer, 120, 120));
    }

    [Fact]
    public void A_second_step_does_not_restart_the_first()
    {
        StepTimer timer = Offered(120);
        Watch(timer, 120, 20, 20);
        timer.Offer(20, 500, stirKw: 0, deadBandKw: 1);
        Assert.Equal(2, Watch(timer, 500, 100));
    }

    [Fact]
    public void Each_step_is_timed_from_its_own_start()
    {
        StepTimer timer = Offered(120);
        Watch(timer, 120, 20, 20, 120);
        timer.Offer(120, 20, stirKw: 0, deadBandKw: 1);
        Assert.Equal(3, Watch(timer, 20, 120, 120, 120, 20));
    }

    [Theory]
    [InlineData(new int[0], null, null)]
    [InlineData(new[] { 4 }, 4, 4)]
    [InlineData(new[] { 4, 9 }, 4, 9)]
    [InlineData(new[] { 4, 1 }, 4, 4)]
    [InlineData(new[] { 2, 5, 9 }, 5, 9)]
    [InlineData(new[] { 9, 2, 5 }, 5, 9)]
    [InlineData(new[] { 5, 9, 2 }, 5, 9)]
    [InlineData(new[] { 9, 1, 2, 3 }, 2, 3)]
    public void The_usual_delay_is_the_median_of_the_last_three(int[] timed, int? usual, int? longest)
    {
        var seen = new SeenDelays();
        foreach (int polls in timed)
            seen.Note(polls);
        Assert.Equal((usual, longest), (seen.UsualPolls, seen.LongestPolls));
    }

    private static StepTimer Offered(double setpointKw, double rampKwPerPoll = NoRamp, double stirKw = 0)
    {
        var timer = new StepTimer(rampKwPerPoll, mostPolls: 5);
        timer.Offer(20, setpointKw, stirKw, deadBandKw: 1);
        return timer;
    }

    private static int? Watch(StepTimer timer, double setpointKw, params double[] powersKw)
    {
        foreach (double powerKw in powersKw)
            timer.Observe(powerKw, setpointKw);
        return timer.Seen.LongestPolls;
    }
}
