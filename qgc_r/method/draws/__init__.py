"""Random draws under the null, and the p-values that they give."""
