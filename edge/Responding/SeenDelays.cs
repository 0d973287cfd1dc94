using Edge.Series;

namespace Edge.Responding;

/// <summary>The last three delays that were timed, so that one that was a coincidence decides nothing.</summary>
internal sealed class SeenDelays
{
    private readonly int[] polls = new int[3];

    public int? LongestPolls { get; private set; }

    /// <summary>The median.</summary>
    public int? UsualPolls { get; private set; }

    public void Note(int delayPolls)
    {
        if (LongestPolls is null)
            Array.Fill(polls, delayPolls);
        polls.Push(delayPolls);
        int shortest = Math.Min(polls[0], Math.Min(polls[1], polls[2]));
        LongestPolls = Math.Max(polls[0], Math.Max(polls[1], polls[2]));
        UsualPolls = polls[0] + polls[1] + polls[2] - shortest - LongestPolls;
    }
}
