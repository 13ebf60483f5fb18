"""How the work is run: logs, progress, threads, torch's settings, the writing of files, and the version."""
