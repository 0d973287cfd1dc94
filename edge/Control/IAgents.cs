using Edge.Resources;
using Edge.Site;

namespace Edge.Control;

/// <summary>Resources on other hosts, as the controller needs them.</summary>
internal interface IAgents
{
    /// <summary>A store gives only the power of ten below its weight, so that is within this factor of the decade's middle.</summary>
    static readonly double HalfDecade = Math.Sqrt(10);

    /// <summary>Whether an agent has missed a deadline since this was last asked.</summary>
    bool TakeMiss();

    bool HasMiss { get; }

    IUnit UnitFor(AgentEntry entry);

    /// <summary>
    /// Has a coordination run beside the controller's steps, in place of any that still waits. The two never run at the same
    /// moment, but a step may run whenever the coordination waits for the network.
    /// </summary>
    void RunBeside(Action coordinate);
}
