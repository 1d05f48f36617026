"""How the native core is compiled. This folder is in the sdist, and is never installed."""
