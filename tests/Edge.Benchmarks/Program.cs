using BenchmarkDotNet.Running;
using Edge.Benchmarks;

if (args is ["bill"])
    BillRace.Run();
else
    BenchmarkRunner.Run<Kernels>(args: args);
