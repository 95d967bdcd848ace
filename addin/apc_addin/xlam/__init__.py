"""The .xlam: our VBA and ribbon, and how they are built, installed and checked."""
