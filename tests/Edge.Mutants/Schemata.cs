using System.Text;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Text;

namespace Edge.Mutants;

internal sealed record Mutant(int Number, string File, int Line, string Kind, string Was, string Becomes);

/// <summary>Rewrites source files so that one build holds every mutant, each as a copy of its member's body behind a switch.</summary>
/// <param name="product">The product as it is, against which each mutant must compile.</param>
internal sealed partial class Schemata(Compilation product)
{
    /// <summary>The switch. It also ends a mutant that loops, since a thread cannot be stopped from outside.</summary>
    public const string SwitchSource = """
        public static class MutantSwitch
        {
            public static int Active;
            public static int TurnsLeft;

            public static bool Turn() => TurnsLeft-- > 0 ? true : throw new System.TimeoutException();
        }
        """;

    public List<Mutant> Mutants { get; } = [];

    /// <summary>How many replacements did not compile. They are no mutants.</summary>
    public int Invalid { get; private set; }

    public string Rewrite(SyntaxTree tree)
    {
        var changes = new List<TextChange>();
        foreach (IGrouping<SyntaxNode?, SyntaxNode> nodes in tree.GetRoot().DescendantNodes().GroupBy(BodyOf))
        {
            if (nodes.Key is not { } body)
                continue;
            List<(int Number, string Text)> variants = [.. nodes.SelectMany(node => VariantsOf(body, node))];
            if (variants.Count > 0)
                changes.Add(Switched(body, variants));
        }
        return WithCountedLoops(tree.GetText().WithChanges(changes));
    }

    /// <summary>The member's body, the initial value or the lambda in a static table that holds a node. Constants have none.</summary>
    private static SyntaxNode? BodyOf(SyntaxNode node)
    {
        if (node.FirstAncestorOrSelf<FieldDeclarationSyntax>() is { } field)
        {
            if (field.Modifiers.Any(SyntaxKind.ConstKeyword))
                return null;
            if (field.Modifiers.Any(SyntaxKind.StaticKeyword))
                return node.Ancestors().OfType<LambdaExpressionSyntax>().LastOrDefault()?.Body;
        }
        return node.AncestorsAndSelf().LastOrDefault(each => each.Parent switch
        {
            ArrowExpressionClauseSyntax => true,
            EqualsValueClauseSyntax { Parent: VariableDeclaratorSyntax or PropertyDeclarationSyntax } => true,
            BaseMethodDeclarationSyntax or AccessorDeclarationSyntax => each is BlockSyntax,
            _ => false,
        });
    }

    private IEnumerable<(int Number, string Text)> VariantsOf(SyntaxNode body, SyntaxNode node)
    {
        foreach ((string kind, string text) in Operators.Replacements(node).Concat(Operators.Negations(node)))
        {
            SyntaxTree tree = node.SyntaxTree;
            SourceText mutated = tree.GetText().Replace(node.Span, text);
            var span = new TextSpan(body.SpanStart, body.Span.Length + text.Length - node.Span.Length);
            if (!Compiles(tree, mutated, TextSpan.FromBounds(body.Parent!.SpanStart, span.End)))
            {
                Invalid++;
                continue;
            }
            int line = node.GetLocation().GetLineSpan().StartLinePosition.Line + 1;
            Mutants.Add(new(Mutants.Count + 1, tree.FilePath, line, kind, OneLine(Context(node)), OneLine(text)));
            yield return (Mutants.Count, mutated.ToString(span));
        }
    }

    private bool Compiles(SyntaxTree tree, SourceText mutated, TextSpan member)
    {
        SyntaxTree changed = tree.WithChangedText(mutated);
        SemanticModel model = product.ReplaceSyntaxTree(tree, changed).GetSemanticModel(changed);
        return !model.GetMethodBodyDiagnostics(member).Any(each => each.DefaultSeverity == DiagnosticSeverity.Error);
    }

    private static TextChange Switched(SyntaxNode body, List<(int Number, string Text)> variants)
    {
        if (body.Parent is EqualsValueClauseSyntax)
        {
            string arms = string.Concat(variants.Select(each => $"{each.Number} => {each.Text},\n"));
            return new(body.Span, $"MutantSwitch.Active switch {{ {arms} _ => {body} }}");
        }

        var block = new StringBuilder("{ switch (MutantSwitch.Active) {\n");
        foreach ((int number, string text) in variants)
            block.Append($"case {number}: {AsBlock(body, text)} break;\n");
        block.Append($"default: {AsBlock(body, body.ToString())} break; }} }}");
        if (body.Parent is not ArrowExpressionClauseSyntax { Parent: { } member } arrow)
            return new(body.Span, block.ToString());
        var arrowAndSemicolon = TextSpan.FromBounds(arrow.SpanStart, member.Span.End);
        return new(arrowAndSemicolon, member is PropertyDeclarationSyntax ? $"{{ get {block} }}" : block.ToString());
    }

    private static string AsBlock(SyntaxNode body, string text)
    {
        if (body is BlockSyntax)
            return text;
        bool isVoid = body.Parent!.Parent is MethodDeclarationSyntax method && $"{method.ReturnType}" == "void";
        return isVoid ? $"{{ {text}; }}" : $"{{ return {text}; }}";
    }

    private static string WithCountedLoops(SourceText source)
    {
        SyntaxNode root = CSharpSyntaxTree.ParseText(source).GetRoot();
        IEnumerable<ExpressionSyntax?> conditions = root.DescendantNodes().Select(node => node switch
        {
            DoStatementSyntax loop => loop.Condition,
            WhileStatementSyntax loop => loop.Condition,
            ForStatementSyntax loop => loop.Condition,
            _ => null,
        });
        return source.WithChanges(conditions.OfType<ExpressionSyntax>()
            .Select(condition => new TextChange(condition.Span, $"MutantSwitch.Turn() && ({condition})"))).ToString();
    }

    // A bare Min or Max would not say which of a line's it is.
    private static string Context(SyntaxNode node) =>
        node is IdentifierNameSyntax { Parent: MemberAccessExpressionSyntax access } ? $"{access.Parent}" : $"{node}";

    private static string OneLine(string text) => Spaces().Replace(text, " ");

    [GeneratedRegex(@"\s+")]
    private static partial Regex Spaces();
}
