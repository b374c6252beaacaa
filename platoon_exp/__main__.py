"""`python -m platoon_exp`. --help and --version are answered before anything slow is imported."""

import sys


def main() -> int:
    if asked := {"-h", "--help", "--version"}.intersection(sys.argv[1:]):
        from platoon_exp.commands.usage import usage, version

        print(version() if asked == {"--version"} else usage())
        return 0
    from platoon_exp.commands import run

    return run.main()


if __name__ == "__main__":
    sys.exit(main())
