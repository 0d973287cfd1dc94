using Edge.Control;
using Edge.Hardware.Lines;
using Edge.Mqtt;
using Edge.Solver;

namespace Edge.Agents;

/// <summary>
/// A resource on another host, as the solver sees it. One that misses a deadline draws nothing for the rest of the solve.
/// </summary>
/// <remarks>All calls are made with the gate held. Waiting for an answer lets go of it.</remarks>
internal sealed class RemoteResource : Resource
{
    private readonly Connection connection;
    private readonly string topic, session = Guid.NewGuid().ToString("N")[..12];
    private readonly object gate;
    private readonly TimeSpan timeout;
    private Question? asked;
    private Answer? answer;
    private Deadline deadline;
    private long solves;
    private double weight = 1;

    public RemoteResource(Connection connection, Topics topics, string name, int maxIntervals, bool couplesIntervals, TimeSpan timeout,
        object gate) : base(maxIntervals)
    {
        this.connection = connection;
        topic = topics.To(name, "round");
        CouplesIntervals = couplesIntervals;
        this.timeout = timeout;
        this.gate = gate;
        connection.On(topics.From(name, "answer"), Take);
    }

    public override double Weight => weight;

    public override bool CouplesIntervals { get; }

    /// <summary>Set when a deadline is missed, and cleared by whoever deals with that.</summary>
    public bool Missed { get; set; }

    /// <summary>The trajectory that it prefers, once round 0 has been answered. Empty if it takes no part.</summary>
    public ReadOnlySpan<double> PreferredKw => Await() is { Round: 0 } first ? Wire.Unpack(first.PowerKw) : [];

    /// <summary>Sends round 0. A store is also told what the plan leaves to the stores, what PV can add, and its share.</summary>
    public void Begin(DateTime start, double intervalS, int intervals, ReadOnlySpan<double> needKw = default,
        ReadOnlySpan<double> pvKw = default, double? share = null)
    {
        solves++;
        Send(new(Topics.Version, session, solves, Round: 0, intervals)
        {
            Start = start,
            StepS = intervalS,
            NeedKw = share is null ? null : Wire.Pack(needKw[..intervals]),
            PvKw = share is null ? null : Wire.Pack(pvKw[..intervals]),
            Share = share,
        });
    }

    public void LeaveOut()
    {
        asked = null;
        answer = null;
    }

    public override bool Prepare(double intervalH, Span<double> preferredKw)
    {
        preferredKw.Clear();
        PreferredKw.CopyTo(preferredKw);
        // A plant's weight divides, so 0 is not believed.
        weight = answer?.Weight is { } given && (given > 0 || CouplesIntervals) ? given : 1;
        // If a store's rounded weight is taken at its word, a fleet needs a quarter more rounds.
        weight *= CouplesIntervals ? IAgents.HalfDecade : 1;
        return answer?.Widened == true;
    }

    public override void Ask(ReadOnlySpan<double> anchorKw, ReadOnlySpan<double> penalty)
    {
        if (asked is null)
            return;
        Send(new(Topics.Version, session, solves, asked.Round + 1, anchorKw.Length)
        {
            AnchorKw = Wire.Pack(anchorKw),
            Penalty = Wire.Pack(penalty),
        });
    }

    public override void Respond(ReadOnlySpan<double> anchorKw, ReadOnlySpan<double> penalty, Span<double> powerKw)
    {
        powerKw.Clear();
        if (Await() is { } given)
            Wire.Unpack(given.PowerKw).CopyTo(powerKw);
    }

    /// <summary>Its cost is its own business.</summary>
    public override double Cost(ReadOnlySpan<double> powerKw) => 0;

    private void Send(Question question)
    {
        asked = question;
        answer = null;
        deadline = new(timeout);
        connection.Publish(topic, Wire.Write(question));
    }

    private Answer? Await()
    {
        while (asked is not null && answer is null && !deadline.HasPassed)
            Monitor.Wait(gate, deadline.Left);
        if (asked is not null && answer is null)
        {
            Missed = true;
            asked = null;
        }
        return answer;
    }

    private bool Take(byte[] payload)
    {
        Answer? given = Wire.Read<Answer>(payload);
        lock (gate)
        {
            if (given is null || asked is null || answer is not null)
                return false;
            bool isForThisRound = given.Session == session && given.Solve == asked.Solve && given.Round == asked.Round;
            if (!isForThisRound || given.PowerKw.Length != asked.Intervals * sizeof(double))
                return false;
            answer = given;
            Monitor.PulseAll(gate);
            return true;
        }
    }
}
