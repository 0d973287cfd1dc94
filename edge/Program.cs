using Edge;
using Edge.CommandLine;

return Cli.Run(args, Terminal.Real);
