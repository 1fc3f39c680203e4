"""The registry, and a package for each command. All have one shape: model, analysis, view, simulate."""
