using Edge.Schedules;
using Microsoft.Extensions.Time.Testing;

namespace Edge.Tests.Schedules;

public sealed class AllowanceTests
{
    [Fact]
    public void It_takes_a_burst_and_then_one_a_second_however_long_it_was_quiet()
    {
        var clock = new FakeTimeProvider();
        var allowance = new Allowance(clock);
        int TakenAfter(double seconds)
        {
            clock.Advance(TimeSpan.FromSeconds(seconds));
            return Enumerable.Range(0, 100).Count(_ => allowance.TryTake());
        }
        Assert.Equal([10, 0, 1, 3, 10], new[] { 0, 0.5, 0.5, 3, 3600 }.Select(TakenAfter));
    }
}
