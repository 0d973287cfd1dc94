using Edge.Hardware.Lines;
using Spectre.Console;

namespace Edge.CommandLine;

/// <summary>Where a command's words go: results to <see cref="Out"/>, progress and warnings to <see cref="Error"/>.</summary>
internal sealed record Terminal(TextWriter Out, TextWriter Error, bool OutIsScreen = false, bool ErrorIsScreen = false)
{
    // A screen that reports less than the least width is too narrow to lay out for, or does not know its size.
    private const int LeastTextColumns = 50, DefaultTextColumns = 80, LeastTableColumns = 20, DefaultTableColumns = 100;

    // More would not show on a bar, and would only slow the work.
    private const int ProgressUpdates = 500;

    public static Terminal Real => new(Console.Out, Console.Error, !Console.IsOutputRedirected, !Console.IsErrorRedirected);

    public TextReader In { get; init; } = Console.In;

    public int Width => OutIsScreen && Console.WindowWidth >= LeastTextColumns ? Console.WindowWidth : DefaultTextColumns;

    public bool HasColour => OutIsScreen && ColourAllowed;

    /// <summary>Whether the program reading our pipe has gone. .NET swallows the error that would say so.</summary>
    public bool IsOutClosed => Out == Console.Out && Libc.Wait(descriptor: 1, events: 0, TimeSpan.Zero);

    private static bool ColourAllowed => string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));

    public IAnsiConsole Styled => StyledOn(Out, OutIsScreen);

    public void Warn(string message) => Error.WriteLine($"warning: {message}");

    /// <summary>Runs work of so many steps, with a progress bar if it is long and someone is watching.</summary>
    public T WithProgress<T>(string what, int steps, bool isLong, Func<Action, T> work)
    {
        if (!isLong || !ErrorIsScreen)
            return work(() => { });
        return StyledOn(Error, isScreen: true).Progress().AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
            .Start(context => work(StepCounter(context.AddTask(what, maxValue: steps), steps)));
    }

    /// <summary>What to call after each step, from any thread.</summary>
    private static Action StepCounter(ProgressTask bar, int steps)
    {
        int stepsPerUpdate = 1 + (steps / ProgressUpdates);
        int done = 0;
        return () =>
        {
            int doneNow = Interlocked.Increment(ref done);
            if (doneNow % stepsPerUpdate == 0)
                bar.Value = done;
        };
    }

    private static IAnsiConsole StyledOn(TextWriter writer, bool isScreen)
    {
        bool colour = isScreen && ColourAllowed;
        IAnsiConsole console = AnsiConsole.Create(new()
        {
            Out = new AnsiConsoleOutput(writer),
            Ansi = colour ? AnsiSupport.Detect : AnsiSupport.No,
            ColorSystem = colour ? ColorSystemSupport.Detect : ColorSystemSupport.NoColors,
            Interactive = isScreen ? InteractionSupport.Yes : InteractionSupport.No,
            Enrichment = new() { UseDefaultEnrichers = false },
        });
        if (!isScreen || console.Profile.Width < LeastTableColumns)
            console.Profile.Width = DefaultTableColumns;
        return console;
    }
}
