namespace Edge.Solver;

/// <summary>
/// Anderson's acceleration of a fixed point <c>v = g(v)</c>. It mixes the last images so that the same mix of their residuals
/// <c>f = g - v</c> is least. Where the map is linear, as ours is once the same limits stay active, that is a Krylov method.
/// </summary>
internal sealed class Anderson(int maxLength)
{
    // More helps easy problems a little, and misleads hard ones, whose active limits keep changing.
    private const int Memory = 8;

    // Of the Gram matrix's trace. It keeps nearly equal steps from getting huge weights.
    private const double Ridge = 1e-10;

    private readonly double[][] residualSteps = [.. Enumerable.Range(0, Memory).Select(_ => new double[maxLength])];
    private readonly double[][] imageSteps = [.. Enumerable.Range(0, Memory).Select(_ => new double[maxLength])];
    private readonly double[] lastResidual = new double[maxLength], lastImage = new double[maxLength];
    private readonly double[,] gram = new double[Memory, Memory];
    private readonly QpSolver mix = new(Memory, maxRows: 0);
    private double lastNorm;
    private int points;

    /// <summary>For when the map has changed.</summary>
    public void Forget() => points = 0;

    /// <summary>Replaces the image with the next point to try.</summary>
    /// <param name="mostGrowth">A mix whose residual is this many times the last is given up for the plain step that it replaced.</param>
    public void Step(ReadOnlySpan<double> residual, Span<double> image, double mostGrowth)
    {
        double norm = Math.Sqrt(Vectors.Dot(residual, residual));
        if (points > 1 && norm > mostGrowth * lastNorm)
        {
            lastImage.AsSpan(0, image.Length).CopyTo(image);
            Forget();
            return;
        }
        int steps = Math.Min(points, Memory);
        if (steps > 0)
            AddStep((points - 1) % Memory, steps, residual, image);
        residual.CopyTo(lastResidual);
        image.CopyTo(lastImage);
        lastNorm = norm;
        points++;
        if (steps > 0)
            Mix(steps, residual, image);
    }

    // dF_k = f - f_last,  dG_k = g - g_last,  gram = dF' dF
    private void AddStep(int slot, int steps, ReadOnlySpan<double> residual, ReadOnlySpan<double> image)
    {
        Span<double> residualStep = residualSteps[slot].AsSpan(0, image.Length);
        Span<double> imageStep = imageSteps[slot].AsSpan(0, image.Length);
        residual.CopyTo(residualStep);
        Vectors.AddScaled(residualStep, -1, lastResidual);
        image.CopyTo(imageStep);
        Vectors.AddScaled(imageStep, -1, lastImage);
        for (int k = 0; k < steps; k++)
        {
            gram[slot, k] = Vectors.Dot(residualStep, residualSteps[k]);
            gram[k, slot] = gram[slot, k];
        }
    }

    // gamma = argmin |f - dF gamma|,  v' = g - dG gamma
    private void Mix(int steps, ReadOnlySpan<double> residual, Span<double> image)
    {
        double trace = 0;
        for (int k = 0; k < steps; k++)
            trace += gram[k, k];
        if (!double.IsNormal(trace))
            return;
        mix.Reset(steps);
        for (int k = 0; k < steps; k++)
        {
            for (int l = 0; l < steps; l++)
                mix.Hessian(k)[l] = (gram[k, l] / trace) + (k == l ? Ridge : 0);
            mix.Gradient[k] = -Vectors.Dot(residual, residualSteps[k]) / trace;
        }
        mix.Solve();
        for (int k = 0; k < steps; k++)
            Vectors.AddScaled(image, -mix.X[k], imageSteps[k]);
    }
}
