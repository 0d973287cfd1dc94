using Edge.Mqtt;
using Edge.Solver;

namespace Edge.Agents;

/// <summary>The agent's half of a solve: it answers rounds with a resource's own proximal step.</summary>
/// <param name="begin">Fills in the resource for a new solve, and returns whether it can take part.</param>
internal sealed class ResourceServer(Resource resource, Func<Question, bool> begin)
{
    private Question? last;

    /// <summary>Null for a question that is late, repeated, or not for the solve in hand.</summary>
    public Answer? Respond(Question question)
    {
        if (!IsNext(question) || question.Intervals > resource.MaxIntervals)
            return null;
        if (question.Round == 0 && !begin(question))
            return null;

        last = question;
        Span<double> powerKw = resource.PowerKw[..question.Intervals];
        var answer = new Answer(Topics.Version, question.Session, question.Solve, question.Round, []);
        if (question.Round > 0)
        {
            resource.Respond(Wire.Unpack(question.AnchorKw!), Wire.Unpack(question.Penalty!), powerKw);
            return answer with { PowerKw = Wire.Pack(powerKw) };
        }
        bool widened = resource.Prepare(question.StepS!.Value / 3600, powerKw);
        // A battery's weight is inverse to its capacity, so only its power of ten leaves the host. It only sets a scale.
        double weight = resource.CouplesIntervals && resource.Weight > 0
            ? Math.Pow(10, Math.Floor(Math.Log10(resource.Weight)))
            : resource.Weight;
        return answer with { PowerKw = Wire.Pack(powerKw), Weight = weight, Widened = widened };
    }

    /// <summary>Serves a resource's rounds, each under the lock that its other users take.</summary>
    public void Serve(Connection connection, Topics topics, string name, object gate)
    {
        connection.On(topics.To(name, "round"), TakeRound);

        bool TakeRound(byte[] payload)
        {
            Answer? answer;
            lock (gate)
                answer = Wire.Read<Question>(payload) is { } question ? Respond(question) : null;
            if (answer is null)
                return false;
            connection.Publish(topics.From(name, "answer"), Wire.Write(answer));
            return true;
        }
    }

    private bool IsNext(Question question)
    {
        if (last is null || last.Session != question.Session)
            return question.Round == 0;
        if (question.Round == 0)
            return question.Solve > last.Solve;
        return question.Solve == last.Solve && question.Intervals == last.Intervals && question.Round > last.Round;
    }
}
