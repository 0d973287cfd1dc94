// Mutation testing of the guard, the response model and the supervisor: dotnet run -c Release --project tests/Edge.Mutants
using Edge.Mutants;
using Microsoft.CodeAnalysis;

const double LeastKilledShare = 0.9;
string[] targets =
[
    "edge/Guarding/", "edge/Responding/",
    "edge/Safety/Proposals.cs", "edge/Safety/Situation.cs", "edge/Safety/Sleep.cs", "edge/Safety/StateTable.cs",
    "edge/Safety/Supervisor.cs",
];

if (targets.FirstOrDefault(target => !Path.Exists(target)) is { } missing)
{
    Console.Error.WriteLine($"{missing} is not there. Run this from the repository's root, or correct the list in Program.cs.");
    return 2;
}

var copy = new WorkingCopy();
copy.Refresh();
Compilation product = WorkingCopy.Product();
var schemata = new Schemata(product);
foreach (SyntaxTree tree in product.SyntaxTrees.Where(tree => targets.Any(tree.FilePath.StartsWith)))
    copy.Write(tree.FilePath, schemata.Rewrite(tree));
copy.Write("edge/MutantSwitch.cs", Schemata.SwitchSource);
try
{
    copy.BuildTests();
}
catch (InvalidOperationException failure)
{
    Console.Error.WriteLine($"The copy in artifacts/mutants does not build. Check that the tests themselves do. {failure.Message}");
    return 2;
}

var tests = new DirectTests(copy.TestsFolder);
if (tests.FirstFailure(0) is { } broken)
{
    Console.Error.WriteLine($"{broken} fails without any mutant. Mend that first.");
    return 2;
}

Mutant[] survivors = [.. schemata.Mutants.Where(mutant => tests.FirstFailure(mutant.Number) is null)];
if (tests.FirstFailure(0) is { } spoiled)
{
    Console.Error.WriteLine($"{spoiled} fails after the mutants, so one has spoiled what the tests share. Give each test its own.");
    return 2;
}

foreach (Mutant mutant in survivors)
    Console.WriteLine($"{mutant.File}:{mutant.Line}: {mutant.Kind}: {mutant.Was}  =>  {mutant.Becomes}");
Console.WriteLine();
foreach (IGrouping<string, Mutant> file in schemata.Mutants.GroupBy(mutant => mutant.File))
    Console.WriteLine($"{file.Except(survivors).Count(),4} of {file.Count(),4}  {file.Key}");

int killed = schemata.Mutants.Count - survivors.Length;
double share = (double)killed / schemata.Mutants.Count;
Console.WriteLine($"{tests.Count} tests kill {killed} of {schemata.Mutants.Count} mutants: {share:P1}.");
Console.WriteLine($"{schemata.Invalid} more did not compile, and are not counted.");
return share >= LeastKilledShare ? 0 : 1;
