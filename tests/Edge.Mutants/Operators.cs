using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Edge.Mutants;

/// <summary>The usual mutation operators. Numbers and strings are left as they are.</summary>
internal static class Operators
{
    private static readonly Dictionary<string, (string Kind, string Into)[]> Infixes = new()
    {
        ["<"] = [("boundary", "<="), ("relational", ">")],
        ["<="] = [("boundary", "<"), ("relational", ">")],
        [">"] = [("boundary", ">="), ("relational", "<")],
        [">="] = [("boundary", ">"), ("relational", "<")],
        ["=="] = [("relational", "!=")],
        ["!="] = [("relational", "==")],
        ["+"] = [("arithmetic", "-")],
        ["-"] = [("arithmetic", "+")],
        ["*"] = [("arithmetic", "/")],
        ["/"] = [("arithmetic", "*")],
        ["+="] = [("arithmetic", "-=")],
        ["-="] = [("arithmetic", "+=")],
        ["&&"] = [("logical", "||")],
        ["||"] = [("logical", "&&")],
        ["|="] = [("logical", "&=")],
        ["&="] = [("logical", "|=")],
        ["??="] = [("coalescing", "=")],
    };

    /// <summary>Each text that may stand in place of a node. Some will not compile.</summary>
    public static IEnumerable<(string Kind, string Text)> Replacements(SyntaxNode node) => node switch
    {
        BinaryExpressionSyntax { OperatorToken.Text: "??" } either => [("coalescing", $"{either.Left}"), ("coalescing", $"{either.Right}")],
        BinaryExpressionSyntax binary => Swapped(binary.Left, binary.OperatorToken, binary.Right).Select(Bracketed),
        AssignmentExpressionSyntax assignment => Swapped(assignment.Left, assignment.OperatorToken, assignment.Right),
        PrefixUnaryExpressionSyntax { OperatorToken.Text: "!" or "-" } unary => [("negation", $"{unary.Operand}")],
        PostfixUnaryExpressionSyntax { OperatorToken.Text: "++" } unary => [("arithmetic", $"{unary.Operand}--")],
        IsPatternExpressionSyntax => [("negation", $"!({node})")],
        BinaryPatternSyntax { OperatorToken.Text: "or" } pattern => [("logical", $"{pattern.Left}"), ("logical", $"{pattern.Right}")],
        ConditionalExpressionSyntax choice => [("condition", Forced(choice, "|| true")), ("condition", Forced(choice, "&& false"))],
        LiteralExpressionSyntax { Token.Value: bool value } => [("boolean", value ? "false" : "true")],
        IdentifierNameSyntax { Identifier.Text: "Min" } => [("min/max", "Max")],
        IdentifierNameSyntax { Identifier.Text: "Max" } => [("min/max", "Min")],
        InvocationExpressionSyntax call when $"{call.Expression}" == "Math.Abs" => [("negation", $"{call.ArgumentList}")],
        ExpressionStatementSyntax or ContinueStatementSyntax or ReturnStatementSyntax { Expression: null } => [("removal", "{ }")],
        ReturnStatementSyntax { Parent: IfStatementSyntax } => [("removal", "{ }")],
        _ => [],
    };

    /// <summary>The condition of an <c>if</c>, a <c>do</c> or a <c>when</c>, negated, unless another operator does just that.</summary>
    public static IEnumerable<(string Kind, string Text)> Negations(SyntaxNode node)
    {
        bool isCondition = node is ExpressionSyntax && node.Parent is IfStatementSyntax or DoStatementSyntax or WhenClauseSyntax;
        bool isNegatedAlready = node.Kind() is SyntaxKind.IsPatternExpression or SyntaxKind.LogicalNotExpression
            or SyntaxKind.EqualsExpression or SyntaxKind.NotEqualsExpression;
        return isCondition && !isNegatedAlready ? [("negation", $"!({node})")] : [];
    }

    private static IEnumerable<(string Kind, string Text)> Swapped(SyntaxNode left, SyntaxToken infix, SyntaxNode right) =>
        Infixes.GetValueOrDefault(infix.Text, []).Select(swap => (swap.Kind, $"{Operand(left)} {swap.Into} {Operand(right)}"));

    private static string Operand(SyntaxNode node) => node is BinaryExpressionSyntax ? $"({node})" : $"{node}";

    private static (string Kind, string Text) Bracketed((string Kind, string Text) each) => (each.Kind, $"({each.Text})");

    private static string Forced(ConditionalExpressionSyntax choice, string force) =>
        $"({choice.Condition}) {force} ? {choice.WhenTrue} : {choice.WhenFalse}";
}
