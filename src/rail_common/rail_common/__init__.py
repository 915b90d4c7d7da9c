"""What every RASBS package needs: input errors, text files, settings and diagnostics."""
