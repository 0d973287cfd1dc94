using Edge.Cycles;
using Edge.Runtime;

namespace Edge.Diagnostics;

/// <summary>Answers what comes in on the control socket: with the status, or with why not.</summary>
/// <param name="running">The loop of the site file in force, or null between two.</param>
/// <param name="reload">Applies the site file anew, and returns why not if it is refused.</param>
internal sealed class OrderDesk(StatusBoard board, Func<SupervisorLoop?> running, Func<string?> reload)
{
    // Shorter than edge failsafe waits for our answer.
    private static readonly TimeSpan DeliveryPatience = TimeSpan.FromMilliseconds(300);

    public async Task<string> Answer(Order order)
    {
        string? refusal = order.Ask switch
        {
            Ask.Status => null,
            Ask.Reload => reload(),
            _ => await PassOn(order),
        };
        return refusal is null ? board.ToJson() : ControlSocket.Refusal(refusal);
    }

    private async Task<string?> PassOn(Order order)
    {
        if (running() is not { } loop)
            return "the controller is starting or stopping. Try again";
        if (order.Objection(loop.Site, board.Latest) is { } objection)
            return objection;
        await loop.Obey(order);
        if (order.Ask == Ask.Failsafe && !loop.AwaitDelivery(DeliveryPatience))
            return "it holds, but has not reached every battery";
        return null;
    }
}
