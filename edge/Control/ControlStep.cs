using Edge.Observing;
using Edge.Series;

namespace Edge.Control;

/// <summary>What proposes setpoints at each poll: the controller, an agent's stand-in for it, or a thread that runs either.</summary>
/// <param name="sentKw">What the supervisor sent to the devices after the last step.</param>
internal delegate Setpoints ControlStep(Snapshot snapshot, Schedule schedule, ReadOnlySpan<double?> sentKw);
