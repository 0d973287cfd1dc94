using System.Diagnostics;
using Edge.Alarming;
using Edge.Cycles;
using Edge.Diagnostics;
using Edge.Forecasting;
using Edge.History;
using Edge.Schedules;
using Edge.Simulation;
using Edge.StateFiles;
using Edge.Tests.Planning;
using Edge.Web;
using Microsoft.Extensions.Time.Testing;

namespace Edge.Tests.Service;

/// <summary>
/// The cycle with the planner, the journal, the state folder and the page, on an injected clock. It has no bus and no broker.
/// </summary>
[Collection(nameof(RealTime))]
public sealed class SoakTests : Scratch
{
    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(15), Interval = TimeSpan.FromMinutes(5);

    // The clocks go back on the third day.
    private static readonly DateTime First = new(2027, 10, 29, 0, 0, 0, DateTimeKind.Utc);

    [Fact]
    public void Days_of_restarts_and_outages_lose_no_other_interval()
    {
        int days = int.Parse(Environment.GetEnvironmentVariable("EDGE_SOAK_DAYS") ?? "5");
        SiteConfig site = Office.Site with
        {
            StateDir = Folder,
            Control = new() { Poll = Poll, Tick = 2 * Poll },
            Safety = new() { Stale = 2 * Poll, Revert = 4 * Poll },
            Planner = new() { Auto = true, History = new(Write("earlier.csv", Office.Csv(Office.History(First.AddDays(-7), 7))), new()) },
            Weather = new(new(In("weather.csv"), new())),
            History = Office.Site.History with { RetentionDays = 120 },
        };
        var clock = new FakeTimeProvider(First);
        var plant = new Plant(site, Poll);
        var service = new Parts(site, clock);
        for (int day = 0; day < days; day++)
        {
            DateTime start = First.AddDays(day);
            Past truth = Office.History(start, 3);
            bool lacksWeather = day % 30 == 1;
            Write("weather.csv", lacksWeather ? "rubbish" : Office.Csv(truth));
            bool IsMeterOut(DateTime time) => day % 7 == 3 && time.Hour == 9;
            Frame? frame = null;
            for (DateTime time = start; time < start.AddDays(1); time += Poll)
            {
                clock.SetUtcNow(time + Poll);
                plant.Step(truth.LoadKw.Mean(time, time + Poll)!.Value, 0, service.Cycle.CommandsKw);
                frame = service.Step(plant, IsMeterOut(time));
            }
            Assert.True(frame!.InControl, $"{start:d}: {frame.Reason}");
            Assert.Equal(lacksWeather, service.Alarms.Has(AlarmKind.Weather));
            DateTime[] kept = HistoryReader.Read(In("history.db"), start, start.AddDays(1), history =>
                history.Means("intervals").Where(row => row.Record.GridKw is not null).Select(row => row.Record.Start).ToArray());
            Assert.Empty(Enumerable.Range(0, 288).Select(j => start + (j * Interval)).Where(time => !IsMeterOut(time)).Except(kept));

            long asked = Stopwatch.GetTimestamp();
            Assert.Contains("imported", Periods.Json(frame, $"{start:yyyy-MM-dd}"));
            if (day % 50 == 49)
                Note(day + 1, Stopwatch.GetElapsedTime(asked));
            if (day % 9 != 2)
                continue;
            service.Dispose();
            service = new(site, clock);
        }
        service.Dispose();
    }

    private void Note(int day, TimeSpan pageTook)
    {
        using var process = Process.GetCurrentProcess();
        double folderMb = new DirectoryInfo(Folder).EnumerateFiles().Sum(file => file.Length) / 1e6;
        (GC.GetTotalMemory(forceFullCollection: true) / 1e6)
            .Noted($"day {day}: {process.Threads.Count} threads, {process.HandleCount} files, "
            + $"{folderMb:0.0} MB stored, a day's page in {pageTook.TotalMilliseconds:0} ms. The heap, MB");
    }

    private sealed class Parts : IDisposable
    {
        private readonly TimeProvider clock;
        private readonly Recorder recorder;
        private readonly Journal journal;
        private readonly StatusBoard board;
        private readonly ScheduleSource schedule;
        private readonly AutoPlanner planner;
        private readonly MemoryFile memoryFile;
        private readonly EnergyCounter counter;

        public Parts(SiteConfig site, TimeProvider clock)
        {
            this.clock = clock;
            var folder = new StateFolder(site.StateDir);
            Memory memory = MemoryFile.Load(folder.Memory);
            (memoryFile, counter, board) = (new(folder.Memory), new(folder.Energy), new(Alarms, clock));
            recorder = new(folder.History, Alarms, Assert.Fail);
            journal = new(Alarms, entry => recorder.Note(batch => batch.Events.Add(entry)));
            schedule = new(site, clock, _ => { }, Alarms, recorder);
            planner = new(site, schedule, Alarms, _ => { });
            Cycle = new(site, new Controller(site, clock, mark: memory.Mark).Step, memory, earliest: First);
            schedule.Start();
        }

        public Alarms Alarms { get; } = new();

        public Cycle Cycle { get; }

        public Frame Step(Plant plant, bool isMeterOut)
        {
            DateTime now = clock.Now();
            TimeSpan uptime = now - First;
            for (int slot = isMeterOut ? 1 : 0; slot < Cycle.CommandsKw.Length; slot++)
                Cycle.Readings.Offer(slot, plant.ReadingOf(slot), uptime);
            Cycle.Step(now, uptime, schedule.Current);
            Frame frame = Cycle.ToFrame() with { Links = new LinkHealth[Cycle.CommandsKw.Length] };
            board.Show(frame);
            journal.Observe(frame);
            recorder.Observe(frame);
            if (memoryFile.IsBehind(frame.Memory, now.Floor(Interval)))
                memoryFile.Save(frame.Memory, now.Floor(Interval));
            if (counter.Add(frame))
                counter.Store();
            if (now.Second != 15)
                return frame;
            schedule.RefreshFiles();
            planner.Step(now, frame.SocPct);
            return frame;
        }

        public void Dispose() => recorder.Dispose();
    }
}
