using Edge.Alarming;
using Edge.Cycles;
using Edge.Diagnostics;
using Edge.History;
using Edge.Schedules;
using Edge.Simulation;
using Microsoft.Extensions.Time.Testing;

namespace Edge.Tests.Service;

/// <summary>Alone, because the heap is the whole process's.</summary>
[Collection(nameof(RealTime))]
public sealed class MemoryTests : Scratch
{
    [Fact]
    public void Thirty_simulated_days_with_new_plans_and_faults_leave_the_heap_as_it_was()
    {
        SiteConfig site = new() { Batteries = [Story.Bess], StateDir = Folder, Control = new() { Poll = TimeSpan.FromSeconds(10) } };
        site = site with { Safety = new() { Stale = 2 * site.Control.Poll } };
        static TimeSeries Wave(DateTime start, int days) => TimeSeries.Regular(
            start, TimeSpan.FromMinutes(5), Enumerable.Range(0, 288 * days).Select(j => 100 + (30 * double.SinPi(j / 144.0))));
        (var clock, var alarms) = (new FakeTimeProvider(Story.Start), new Alarms());
        using var recorder = new Recorder(In("history.db"), alarms, Assert.Fail);
        (var board, var journal) = (new StatusBoard(alarms, clock), new Journal(alarms, entry => recorder.Note(b => b.Events.Add(entry))));
        var schedule = new ScheduleSource(site, clock, _ => { }, alarms, recorder);
        var replay = new Replay(site, new(Wave(Story.Start, 30), TimeSeries.Empty), Mode.Coordinated);
        replay.Stepped = time =>
        {
            if (time.Second % 10 != 0)
                return;
            Frame frame = Frames.At(site, time, replay.Plant.GridKw);
            frame = time is { Minute: 7, Second: 0 } ? frame.InFallback($"the fault of {time.Iso()}") : frame;
            board.Show(frame);
            journal.Observe(frame);
            recorder.Observe(frame);
        };

        long[] heapBytes = new long[30];
        for (int day = 0; day < heapBytes.Length; day++)
        {
            DateTime start = Story.Start.AddDays(day);
            clock.SetUtcNow(start);
            schedule.Adopt(Wave(start, 1), "the test");
            for (int j = 0; j < 288; j++)
                Assert.NotNull(replay.Run(start.AddMinutes(5 * j), schedule.Current));
            heapBytes[day] = GC.GetTotalMemory(forceFullCollection: true);
        }
        // One small object kept for each interval would be 200 kB.
        Assert.InRange(((heapBytes[^5..].Min() - heapBytes[2..7].Min()) / 1e3).Noted("growth of the heap, kB"),
            double.NegativeInfinity, 100);
    }
}
