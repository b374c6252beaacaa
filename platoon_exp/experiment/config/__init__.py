"""From the command line and the config files to checked settings."""
