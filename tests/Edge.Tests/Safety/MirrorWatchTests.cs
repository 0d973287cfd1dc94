using Edge.Trust;

namespace Edge.Tests.Safety;

public sealed class MirrorWatchTests
{
    [Theory]
    [InlineData(-1, 6, true)]
    [InlineData(-1, 5, false)]
    [InlineData(1, 20, false)]
    public void It_convicts_after_six_mirrored_moves_that_turn_but_never_for_a_ramp_of_the_load(int turn, int moves, bool isConvicted)
    {
        var watch = new MirrorWatch(settlePolls: 2);
        (double drawKw, double moveKw) = (0, 20);
        for (int move = 0; move <= moves; move++)
        {
            for (int poll = 0; poll < 4; poll++)
                watch.Observe(gridKw: 100 - drawKw, drawKw, visibleKw: 10);
            drawKw += moveKw;
            moveKw *= turn;
        }
        Assert.Equal(isConvicted, watch.IsConvicted);
    }
}
